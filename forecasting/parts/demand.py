"""Each part's demand from both sources, and the monthly forecast that is stored of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from fleet.copying import new_instance
from fleet.models import Component, Part
from forecasting.catalogue import Catalogue
from forecasting.demand import CatalogueForecast, Lessons, forecast_catalogue, learn_catalogue
from forecasting.demand.months import month_end, year_shares
from forecasting.demand.sums import Sums
from forecasting.models import PartForecast
from forecasting.models.part_forecasts import DemandSource, MonthlyFigures, forecast_months
from forecasting.parts.history import Coverage, PartHistory, monthly_history
from forecasting.parts.renewals import Need, monthly_chances

RANGE = (0.05, 0.95)


@dataclass(frozen=True)
class PartDemand:
    """The demand of a catalogue's chosen parts. Mappings are by the id of the part that is bought today."""

    coverage: Coverage
    history: PartHistory
    lessons: Lessons
    forecast: CatalogueForecast  # of the series in `history`
    needs: dict[int, list[Need]]
    fallbacks: dict[int, list[str]]  # warnings that the history stands in for a component's forecast
    forecast_as: dict[int, list[str]]  # the components in which the part was fitted in place of the kit's
    unexplained: np.ndarray | None = None  # [series]: the part of `forecast` that leaves unrecorded each day

    def unexplained_a_day(self, series: Sequence[int]) -> float:
        return 0.0 if self.unexplained is None else float(sum(self.unexplained[row] for row in series))


def part_demand(
    use: np.ndarray, coverage: Coverage, needs: dict[int, list[Need]], lessons: Lessons | None
) -> PartDemand:
    """Forecast the remaining history in `use`. Without `lessons`, they are learnt from it."""
    history = monthly_history(use, coverage)
    lessons = lessons or (learn_catalogue(history.use) if len(history.use) else Lessons())
    with_history = set(history.parts[(history.use.quantity > 0).any(axis=1)].tolist())
    needs, fallbacks = dict(needs), {}
    message = _("%s has no usable forecast, so its share of the demand comes from this part's past use.")
    for part in needs.keys() & with_history:
        lacking = dict.fromkeys(need.component for need in needs[part] if not need.is_forecast)
        fallbacks[part] = [message % component for component in lacking]
        needs[part] = [need for need in needs[part] if need.is_forecast]
    forecast = forecast_catalogue(history.use, lessons, history.ahead)
    return PartDemand(coverage, history, lessons, forecast, needs, fallbacks, _forecast_as(use))


def _forecast_as(use: np.ndarray) -> dict[int, list[str]]:
    pairs = sorted(set(use[["family", "forecast_as"]][use["forecast_as"] > 0].tolist()))
    names = dict(Component.objects.values_list("pk", "name")) if pairs else {}
    components = defaultdict(list)
    for part, component in pairs:
        if component in names:
            components[part].append(names[component])
    return dict(components)


def part_forecasts(demand: PartDemand, catalogue: Catalogue, revision: int) -> Iterator[PartForecast]:
    """The monthly forecast of every chosen part number."""
    as_of = demand.coverage.as_of
    ends, in_year = _month_ends(as_of), year_shares(as_of)
    ids = np.array(sorted(catalogue.chosen), dtype=np.int64)
    row_of_series = np.searchsorted(ids, demand.history.parts)
    by_series = demand.forecast.by_period(ends)
    by_part = by_series.summed(row_of_series, len(ids))
    needs = {
        pk: usable for pk, all_ in demand.needs.items() if (usable := [n for n in all_ if n.is_forecast])
    }
    added = {int(np.searchsorted(ids, pk)): monthly_chances(each, ends) for pk, each in needs.items()}
    bounds = np.zeros((len(ids), len(RANGE), len(ends)))
    for month in range(len(ends)):
        sums = Sums(by_part[:, month], {row: months[month] for row, months in added.items()})
        bounds[:, :, month] = np.transpose([sums.quantile(level) for level in RANGE])

    first_series = np.searchsorted(row_of_series, np.arange(len(ids) + 1)).tolist()
    depot_ids = [pk or None for pk in demand.history.depots.tolist()]
    for row, pk in enumerate(ids.tolist()):
        series = slice(first_series[row], first_series[row + 1])
        depots, history = depot_ids[series], by_series.mean[series]
        renewals = np.zeros_like(history)
        source = _source(catalogue.parts[pk], pk in needs, bool(depots))
        if pk in needs:
            depots, renewals, history = _with_renewals(depots, history, needs[pk], ends)
        from_renewals = float(renewals.sum(axis=0) @ in_year)
        from_history = float(history.sum(axis=0) @ in_year)
        yield new_instance(
            PartForecast,
            part_id=pk,
            as_of=as_of,
            revision=revision,
            source=source,
            expected=from_renewals + from_history,
            from_renewals=from_renewals,
            from_history=from_history,
            depots=depots,
            packed=MonthlyFigures(bounds[row, 0], bounds[row, 1], renewals, history).pack(),
        )


def _month_ends(as_of: date) -> np.ndarray:
    return np.array([(month_end(month) - as_of).days for month in forecast_months(as_of)])


def _source(part: Part, has_renewals: bool, has_history: bool) -> str:
    if has_renewals:
        return DemandSource.BOTH.value if has_history else DemandSource.RENEWALS.value
    if has_history:
        return DemandSource.HISTORY.value
    return DemandSource.SUPERSEDED.value if part.superseded_by_id else DemandSource.NONE.value


def _with_renewals(
    depots: list[int | None], history: np.ndarray, needs: list[Need], ends: np.ndarray
) -> tuple[list[int | None], np.ndarray, np.ndarray]:
    """The depots of either source, and the renewals' and the history's demand [depot, month]."""
    by_depot: dict[int | None, np.ndarray] = defaultdict(lambda: np.zeros((2, len(ends))))
    for depot, months in zip(depots, history, strict=True):
        by_depot[depot][1] = months
    for need in needs:
        by_depot[need.depot_id][0] += np.diff(need.renewals_within(ends), prepend=0) * need.per_renewal
    both = np.array(list(by_depot.values()))
    return list(by_depot), both[:, 0], both[:, 1]
