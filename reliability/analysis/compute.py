"""The pipeline's step: fit a component's lives, store the results, and note a change of life."""

import math
from dataclasses import asdict

from fleet.derive.lives import PartLives
from fleet.derive.rows import Ending
from fleet.results import Results, pack_arrays
from fleet.snapshot import ComponentRecords
from reliability.analysis.causes import compare_lives
from reliability.analysis.choice import Choice, FitOptions, LifePolicy, fit_records
from reliability.analysis.groups import data_to_fit, groups_of
from reliability.analysis.models import FitChange, StoredAnalysis, StoredFit, StoredLives
from reliability.analysis.service import availability_of, daily_usage, repair_trend, watched_repairs
from reliability.analysis.summary import finite, summarise
from reliability.stats import Fit, LifeData

# Every reading nudges the fit. Without a threshold the history would grow by a row for each.
MIN_RELATIVE_CHANGE = 0.02


def analyse_component(records: ComponentRecords, results: Results) -> Fit | None:
    """Fit a component's lives and store the results. Returns the life to plan on, if there is one."""
    lives = records.lives.fittable()
    data = data_to_fit(records)
    policy = LifePolicy.of(records.component)
    choice = policy.choose(data, _previous_family(records)).warned(*_assumed_reasons(lives))
    fits = _stored_fits(None, choice)
    for group, part in groups_of(records, lives):
        # One family throughout, so that the groups' shapes can be compared.
        fits += _stored_fits(group, fit_records(part, policy.options, ["weibull"]))
    results.replace(StoredFit, fits)
    results.replace(StoredLives, [_stored_lives(records, lives)])
    results.replace(StoredAnalysis, [_stored_analysis(records, lives, data, choice, policy.options)])
    if choice.selected and (change := fit_change(records, choice.selected, data.failures)):
        results.rows.append(change)
    return choice.selected


def _assumed_reasons(lives: PartLives) -> list[str]:
    """A warning if the fit rests on replacements of unknown reason."""
    unexplained = lives.recorded == Ending.REPLACED
    count, failures = int(unexplained.sum()), int(lives.failed[unexplained].sum())
    if not count:
        return []
    warning = f"Replacements of unknown reason: {count:,}, of which {failures:,} count as failures."
    if failures == count and 2 * failures > lives.failed.sum():
        warning += " So this is the time to removal, which may be shorter than the time to failure."
    return [warning]


def _previous_family(records: ComponentRecords) -> str | None:
    # A choice made on a later day knew records that this run must not see.
    earlier = StoredAnalysis.objects.filter(component=records.component, as_of__lte=records.as_of)
    return earlier.values_list("automatic_family", flat=True).first() or None


def _stored_fits(group: str | None, choice: Choice) -> list[StoredFit]:
    return [
        StoredFit(group=group, family=one.family, details=one.as_dict(), **choice.standing(one))
        for one in choice.fits
    ]


def _stored_lives(records: ComponentRecords, lives: PartLives) -> StoredLives:
    failures = int(lives.failed.sum())
    return StoredLives(
        packed=pack_arrays(vars(lives)),
        unit=records.component.unit,
        failures=failures,
        suspensions=len(lives) - failures,
        left_out=len(records.lives) - len(lives),
    )


def _stored_analysis(
    records: ComponentRecords, lives: PartLives, data: LifeData, choice: Choice, options: FitOptions
) -> StoredAnalysis:
    daily, repairs = daily_usage(records), watched_repairs(records)
    return StoredAnalysis(
        automatic_family=choice.automatic_family,
        options=asdict(options),
        summary=summarise(choice, data),
        daily_usage=daily,
        availability=availability_of(records, repairs, daily),
        repairs=repair_trend(lives, repairs),
        causes=compare_lives(records, lives),
    )


def fit_change(records: ComponentRecords, life: Fit, failures: int) -> FitChange | None:
    """A new row for the life's history, or None if the life has hardly changed."""
    b10, median = map(finite, life.distribution.quantile([0.1, 0.5]))
    new = FitChange(
        family=life.family,
        method=life.method,
        params=life.params,
        unit=records.component.unit,
        failures=failures,
        b10=b10,
        median=median,
    )
    last = FitChange.objects.filter(component=records.component, as_of__lte=records.as_of).first()
    return None if last and _same_life(last, new) else new


def _same_life(old: FitChange, new: FitChange) -> bool:
    return (old.family, old.method, old.unit) == (new.family, new.method, new.unit) and all(
        math.isclose(before or 0, now or 0, rel_tol=MIN_RELATIVE_CHANGE)
        for before, now in ((old.b10, new.b10), (old.median, new.median))
    )
