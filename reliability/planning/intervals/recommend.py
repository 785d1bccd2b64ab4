"""Recommend a component's replacement interval by each criterion."""

from dataclasses import asdict

from django.utils.translation import gettext as _

from fleet.snapshot import ComponentRecords
from reliability.planning.due.ages import PartsInUse, Remark
from reliability.planning.intervals.caveats import add_caveats
from reliability.planning.intervals.figures import Figures
from reliability.planning.intervals.moved import moved_notice
from reliability.planning.intervals.yearly import Year
from reliability.planning.models import AdoptedInterval, IntervalSettings, Recommendation
from reliability.planning.policies import RUN_TO_FAILURE, Policy, policy_of
from reliability.planning.wording import CRITERIA
from reliability.stats import Fit, InputError
from reliability.stats.planning import best_interval


def recommend_intervals(
    records: ComponentRecords, life: Fit | None, parts: PartsInUse, adopted: AdoptedInterval | None
) -> list[Recommendation]:
    unit = records.component.unit
    settings = IntervalSettings.objects.filter(component=records.component).first() or IntervalSettings()
    paces = parts.pace[(parts.pace > 0) & ~parts.has(Remark.ARRIVING)]
    figures = Figures.of(settings, records.events, unit, float(paces.mean()) if len(paces) else None)
    names = [name for name in CRITERIA if name != "reliability" or settings.required_reliability]
    rows = [_recommend(name, life, figures) for name in names]
    if life and len(paces):
        _add_yearly(rows, Year(life.distribution, paces), figures, records, adopted)
    if life:
        add_caveats(rows, records, life)
    chosen = rows[names.index(settings.criterion)]
    chosen.chosen = True
    if adopted:
        chosen.moved = moved_notice(adopted, chosen, unit, figures.pace)
    return rows


def _recommend(name: str, life: Fit | None, figures: Figures) -> Recommendation:
    shown = {key: figure._asdict() for key, figure in figures.by_name.items()}
    try:
        if life is None:
            raise InputError(_("There is no fitted life yet."))
        criterion = figures.criterion(name)
        best = best_interval(life.distribution, criterion)
    except InputError as error:
        return Recommendation(criterion=name, problem=str(error), figures=shown)
    return Recommendation(**asdict(best), inputs=asdict(criterion), figures=shown, life=life.as_dict())


def _add_yearly(
    rows: list[Recommendation],
    year: Year,
    figures: Figures,
    records: ComponentRecords,
    adopted: AdoptedInterval | None,
) -> None:
    today = year.under(policy_of(adopted, figures.unit)) if adopted else year.as_recorded(records.lives)
    others = {"today": today, "run_to_failure": year.under(RUN_TO_FAILURE)}
    for row in rows:
        if not row.problem:
            ways = {"recommended": year.under(Policy(row.interval, None)), **others}
            row.yearly = {name: way.priced(figures.by_name) for name, way in ways.items()}
