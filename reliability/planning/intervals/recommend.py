"""Recommend a component's replacement interval by each criterion, with caveats and notices."""

import math
from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import cache
from typing import TypeVar

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.lives import PartLives
from fleet.snapshot import ComponentRecords
from reliability.analysis.groups import life_data
from reliability.analysis.summary import contradictions
from reliability.planning.due.schedule import PartsInUse
from reliability.planning.intervals.by_model import ModelFleet, is_worth_having, model_fleets
from reliability.planning.intervals.figures import Figures, Practice, Replacements
from reliability.planning.models import AdoptedInterval, IntervalSettings, ModelRecommendation, Recommendation
from reliability.planning.models.intervals import Advice
from reliability.planning.policies import RUN_TO_FAILURE, Adoptions, Policy, convert_usage, policy_of
from reliability.planning.wording import CRITERIA, interval_in_words
from reliability.stats import Fit, InputError, LifeData, verdict
from reliability.stats.planning import IntervalResult, best_interval

MATERIAL_CHANGE = 0.1
LIKELY_TYPO_RATIO = 10
_ADVICE = (*(each.name for each in fields(IntervalResult)), "inputs", "figures", "life")

A = TypeVar("A", bound=Advice)


Year = dict[str, Replacements]  # under today's policy, and when running to failure


def recommend_intervals(
    records: ComponentRecords,
    life: Fit | None,
    parts: PartsInUse,
    adoptions: Adoptions,
    ignored_since: int | None,
) -> tuple[list[Recommendation], list[ModelRecommendation]]:
    """Return the unsaved advice by each criterion, for all vehicles and for each model that has the part.

    `ignored_since` is the day from which the records show that the adopted intervals are not followed.
    """
    figures = figures_of(records, parts)
    settings = figures.settings
    names = [name for name in CRITERIA if name != "reliability" or settings.required_reliability]
    rows = [_recommend(Recommendation, name, life, figures) for name in names]
    chosen = rows[names.index(settings.criterion)]
    chosen.chosen = True
    if adoptions.common:
        chosen.moved = moved_notice(adoptions.common, chosen, figures.unit, figures.pace)
    answered = [row for row in rows if not row.problem]
    if life is None or not answered:
        return rows, []
    fleets = model_fleets(records, life, parts)
    years = _years(records.lives, fleets, adoptions, figures.unit, ignored_since)
    for row in answered:
        row.yearly = _yearly(row.interval, years, figures)
    add_caveats(answered, records.lives, life, figures.unit)
    by_model = []
    for common in answered:
        for fleet, advice in _for_models(common, fleets, years, figures).items():
            advice.vehicle_model_id, advice.chosen = fleet.model, common.chosen
            if advice.chosen and fleet.model in adoptions.own:
                pace = float(fleet.paces.mean()) if len(fleet.paces) else None
                advice.moved = moved_notice(adoptions.own[fleet.model], advice, figures.unit, pace)
            by_model.append(advice)
    return rows, by_model


def figures_of(records: ComponentRecords, parts: PartsInUse) -> Figures:
    """Return the component's costs and downtimes, as entered or else as recorded."""
    settings = IntervalSettings.objects.filter(component=records.component).first() or IntervalSettings()
    paces = parts.pace[parts.moving]
    return Figures.of(
        settings, records.events, records.component.unit, float(paces.mean()) if len(paces) else None
    )


def _recommend(kind: type[A], name: str, life: Fit | None, figures: Figures) -> A:
    shown = {key: figure._asdict() for key, figure in figures.by_name.items()}
    try:
        if life is None:
            raise InputError(_("There is no fitted life yet."))
        criterion = figures.criterion(name)
        best = best_interval(life.distribution, criterion)
    except InputError as error:
        return kind(criterion=name, problem=str(error), figures=shown)
    return kind(**asdict(best), inputs=asdict(criterion), figures=shown, life=life.as_dict())


def _for_models(
    common: Recommendation, fleets: list[ModelFleet], years: dict[ModelFleet, Year], figures: Figures
) -> dict[ModelFleet, ModelRecommendation]:
    """Return each model's own advice if that is clearly better for any of them, or else the common advice."""

    def yearly(fleet: ModelFleet, interval: float | None) -> dict[str, dict] | None:
        return _yearly(interval, {fleet: years[fleet]} if fleet in years else {}, figures)

    criterion = figures.criterion(common.criterion)
    rows = {
        fleet: _recommend(ModelRecommendation, common.criterion, fleet.life, figures)
        for fleet in fleets
        if fleet.differs
    }
    if not any(row.problem for row in rows.values()) and any(
        is_worth_having(fleet.life.distribution, criterion, row.interval, common.interval)
        for fleet, row in rows.items()
    ):
        for fleet, row in rows.items():
            row.own, row.yearly = True, yearly(fleet, row.interval)
            add_caveats([row], fleet.lives, fleet.life, figures.unit)
        return rows
    advice = {name: getattr(common, name) for name in _ADVICE}
    return {
        fleet: ModelRecommendation(**advice, yearly=common.yearly and yearly(fleet, common.interval))
        for fleet in fleets
    }


def _years(
    lives: PartLives, fleets: list[ModelFleet], adoptions: Adoptions, unit: str, ignored_since: int | None
) -> dict[ModelFleet, Year]:
    """Return the long-run year of each model that has vehicles on the move."""
    whole_fleet = cache(lambda since: Practice.of(lives, since))
    years = {}
    for fleet in (each for each in fleets if len(each.paces)):
        adopted = adoptions.of_model(fleet.model)
        policy = policy_of(adopted, unit)
        since = ignored_since if policy.replaces else None
        if adopted and not since:
            today = fleet.year.under(policy)
        elif fleet.differs or (since and adoptions.own):
            today = fleet.year.as_recorded(Practice.of(fleet.lives, since))
        else:
            today = fleet.year.as_recorded(whole_fleet(since))
        years[fleet] = {"today": today, "run_to_failure": fleet.year.under(RUN_TO_FAILURE)}
    return years


def _yearly(
    interval: float | None, years: dict[ModelFleet, Year], figures: Figures
) -> dict[str, dict] | None:
    """Add up these models' priced years at the interval, as they are today, and when running to failure."""
    ways = [
        {"recommended": fleet.year.under(Policy(interval, None)), **year} for fleet, year in years.items()
    ]
    if not ways:
        return None
    totals = {name: np.sum([way[name] for way in ways], axis=0).tolist() for name in ways[0]}
    return {name: Replacements(*total).priced(figures.by_name) for name, total in totals.items()}


def add_caveats(rows: Sequence[Advice], lives: PartLives, life: Fit, unit: str) -> None:
    """Add the life's weak points to each reason, and drop yearly totals that would mislead."""
    farthest = np.nan_to_num(lives.end_usage).max(initial=0)
    lives = lives.fittable()
    data, oldest = life_data(lives), lives.time.max(initial=0)
    contradicted, undecided = contradictions(life, data), _wear_is_not_ruled_out(life, data)
    extrapolated = _(
        "No part in the records is older than %(oldest)s, so this interval is an extrapolation. "
        "It matters only for vehicles that stay in service long enough."
    ) % {"oldest": interval_in_words(oldest, unit)}
    for row in rows:
        if undecided and row.interval is None:
            row.reason = _(
                "Run to failure for now: the records are too few to rule wear out or to put an age on it. "
                "More failures may change this."
            )
        far_out = [extrapolated] if row.interval and row.interval > oldest > 0 else []
        row.reason = " ".join([*contradicted, row.reason, *far_out]).strip()
        # A long-run average assumes that the vehicles live to see a part replaced.
        if contradicted or min(row.interval or math.inf, life.distribution.mean()) > farthest > 0:
            row.yearly = None


def _wear_is_not_ruled_out(life: Fit, data: LifeData) -> bool:
    """Say whether the life is exponential only because too few failures are recorded."""
    fitted_ageless = (life.family, life.method) == ("exponential", "mle")
    return fitted_ageless and verdict(data, life).pattern in ("unknown", "wear_out")


def moved_notice(adopted: AdoptedInterval, now: Advice, unit: str, pace: float | None) -> str:
    """Return a notice if the adopted interval needs another look, or else an empty string.

    There is none if the recommendation is unchanged since the decision, or the adopted interval is as good.
    """
    policy = policy_of(adopted, unit)
    if adopted.usage is not None and policy.usage is None:
        message = _(
            "The interval was adopted in %(old)s, but the component now ages by %(new)s. Adopt it again."
        )
        return message % {"old": adopted.unit, "new": unit}
    if now.problem or _is_as_good(_age_reached(policy, pace), now):
        return ""
    values = {"now": interval_in_words(now.interval, unit)}
    if is_likely_typo(policy, now, pace):
        message = _("The adopted interval is under a tenth of the recommended %(now)s. Check its figure.")
        return message % values
    if not adopted.criterion:
        return _("There was no recommendation when this was adopted. It is now: %(now)s.") % values
    then = convert_usage(adopted.recommended, adopted.unit, unit)
    # A planner who chose against a recommendation is not reminded of it.
    if _close(then or math.inf, now.interval or math.inf):
        return ""
    values["then"] = interval_in_words(then, unit)
    return (
        _("The recommendation has moved since this was adopted. It was: %(then)s. It is now: %(now)s.")
        % values
    )


def is_likely_typo(policy: Policy, now: Advice, pace: float | None) -> bool:
    """Say whether an interval is so far below the recommended one that it was probably mistyped."""
    return _age_reached(policy, pace) < (now.interval or 0) / LIKELY_TYPO_RATIO


def _age_reached(policy: Policy, pace: float | None) -> float:
    usage, days = policy.limits()
    return min(usage, days * pace) if pace else usage


def _is_as_good(age: float, now: Advice) -> bool:
    if now.near_lower is None:
        return _close(age, now.interval or math.inf)
    return now.near_lower <= age <= (now.near_upper or math.inf)


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=MATERIAL_CHANGE)
