"""The remaining history of each part at each depot, by month, with the vehicles that use the part."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import OuterRef, QuerySet, Subquery
from scipy import sparse

from fleet.derive.coverage.activity import Span
from fleet.derive.coverage.pauses import FRESH_DAYS, find_stop
from fleet.derive.coverage.site import SiteCoverage
from fleet.findings import FindingKind
from fleet.models import Consumption, Event, JobLine, StoredFinding, Vehicle
from fleet.models.catalogue import KNOWN_SINCE
from fleet.snapshot import take_snapshot
from fleet.stored_findings import stored_coverage
from fleet.units import OLD_READING_DAYS
from forecasting.catalogue import Catalogue
from forecasting.demand import FleetAhead, Use
from forecasting.demand.inputs import NEVER
from forecasting.demand.months import YEAR, month_end, month_ends, month_number, month_start
from forecasting.demand.unrecorded import unrecorded_days
from forecasting.models import StoredForecast
from forecasting.models.forecast import KitGroup
from forecasting.use import DECIMALS, Origin, read_use

MAX_MONTHS = 120
# Past the longest lead time, with the wait for the next order.
MONTHS_AHEAD = 28

_VEHICLE = np.dtype([(name, "i8") for name in ("id", "model", "depot", "first_day", "last_day")])


class Coverage(NamedTuple):
    """The time and the vehicles that the records cover. Days are ordinals."""

    as_of: date
    starts: tuple[int, int, int]  # the first day that is on record, for each `Origin`
    end: int
    stopped: date | None  # the day of the last use, if the records of use have stopped and no finding says so
    unrecorded: tuple[Span, ...]  # the gaps in the jobs, and the days since they stopped
    with_issues: tuple[bool, ...]  # for each of those, whether issues from the store were recorded in it
    vehicles: np.ndarray  # in order of id, each with its first and last day on record


def coverage_on(day: date, site: SiteCoverage | None = None) -> Coverage:
    """What the records of use cover. `site` is what the jobs cover: by default, as of the last run."""
    site = site or stored_coverage()
    vehicles = _vehicles(site)
    first_line, last_line = _first_and_last(JobLine.objects.all(), day)
    first_event, last_event = _first_and_last(Event.objects.all(), day)
    first_issue, last_issue = _first_and_last(Consumption.objects.all(), day)
    # Issues often come as a month's total, so their months count whole.
    starts = (
        (first_line or day).toordinal(),
        int(vehicles["first_day"].min(initial=day.toordinal())) if first_event else day.toordinal(),
        month_start(first_issue or day).toordinal(),
    )
    last = max(filter(None, (last_line, last_event, last_issue)), default=day)
    end, stopped = _end_of_records(day, last, last == last_line)
    if StoredFinding.objects.filter(kind=FindingKind.JOBS_STOPPED, agreed=False).exists():
        end, stopped = day, None
    elif site.recorded_until:
        stopped = None
    today, last_day = day.toordinal(), end.toordinal()
    # The last records may stand for some days after them, as a month's total does.
    unrecorded = tuple(
        Span(max(span.first, last_day + 1), today) if span.last == today > last_day else span
        for span in site.unrecorded(today)
    )
    issues = Consumption.objects.filter(voided=False)
    with_issues = (issues.filter(date__range=[*map(date.fromordinal, span)]).exists() for span in unrecorded)
    return Coverage(day, starts, last_day, stopped, unrecorded, tuple(with_issues), vehicles)


def _end_of_records(day: date, last: date, ends_with_a_line: bool) -> tuple[date, date | None]:
    """The last day that the records stand for, and the day on which they stop, if they do."""
    if (day - last).days > FRESH_DAYS and (stop := find_stop(_days_covered(day), day.toordinal())):
        # The last records stand for as long a time as usually lies between two.
        stopped = date.fromordinal(stop.day)
        return min(stopped + timedelta(days=round(stop.usual_gap) - 1), month_end(stopped)), stopped
    if (day - last).days <= OLD_READING_DAYS:
        return day, None
    if ends_with_a_line and (previous := _first_and_last(JobLine.objects.all(), last - timedelta(days=1))[1]):
        # The last lines stand for as long a time as lay before them.
        return min(month_end(last), last + (last - previous)), last
    return month_end(last), last


def _first_and_last(records: QuerySet, day: date) -> tuple[date | None, date | None]:
    days = records.filter(voided=False, date__lte=day).order_by("date").values_list("date", flat=True)
    return days.first(), days.last()


def _days_covered(day: date) -> list[int]:
    """The latest days with a record of use. Issues that are all booked on a 1st cover their whole months."""
    issues = _last_year_of(Consumption.objects.all(), day)
    if all(issue.day == 1 for issue in issues):
        issues = [first + timedelta(days=later) for first in issues for later in range(month_end(first).day)]
    work = [*_last_year_of(JobLine.objects.all(), day), *_last_year_of(Event.objects.all(), day)]
    return [each.toordinal() for each in (*issues, *work)]


def _last_year_of(records: QuerySet, day: date) -> list[date]:
    """The days that have one of these records, in the year up to the last of them by that day."""
    days = records.filter(voided=False, date__lte=day).order_by("date").values_list("date", flat=True)
    last = days.last()
    return list(days.filter(date__gte=last - timedelta(days=YEAR)).distinct()) if last else []


def _vehicles(site: SiteCoverage) -> np.ndarray:
    lines = JobLine.objects.filter(vehicle=OuterRef("pk"), voided=False).order_by("vehicle_id", "date")
    stored = Vehicle.objects.order_by("pk").values_list(
        "pk", "model", "depot", KNOWN_SINCE, "history_from", Subquery(lines.values("date")[:1]), "retired"
    )
    rows = []
    for pk, model, depot, known_since, history_from, first_line, retired in stored:
        first_day = min(max(known_since, history_from or known_since), first_line or date.max).toordinal()
        inferred = 0 if history_from else site.start_at(depot)
        last_day = site.departures.get(pk, retired.toordinal() if retired else NEVER)
        rows.append((pk, model, depot or 0, max(first_day, inferred), last_day))
    return np.array(rows, _VEHICLE)


def components_with_forecasts() -> dict[int, int]:
    """The components whose forecast is usable, each with the most lives that one of its events can end."""
    stored = StoredForecast.objects.filter(status="ok").values_list("component", "groups")
    return {pk: max((KitGroup(*each).per_vehicle for each in groups), default=1) for pk, groups in stored}


@dataclass(frozen=True)
class PartHistory:
    """The input of `forecast_catalogue`. A series is one part family at one depot."""

    parts: np.ndarray  # [series]: the id of the part that is bought today, in rising order
    depots: np.ndarray  # [series]: an id, or 0 for no depot
    months: list[date]  # of the columns of `use`
    use: Use
    ahead: FleetAhead
    follows_fleet: np.ndarray  # [series]: False where most was issued for no known vehicle
    unrecorded: np.ndarray  # [series, span]: whether each of the coverage's unrecorded spans hides its use


def remaining_history(day: date, forecast_components: Mapping[int, int] | None = None) -> PartHistory:
    """Every part's remaining history up to that day.

    By default it leaves out the kits of the components that have a usable forecast now.
    """
    components = components_with_forecasts() if forecast_components is None else forecast_components
    return monthly_history(
        read_use(day, Catalogue(), components), coverage_on(day, take_snapshot(day).coverage)
    )


def monthly_history(use: np.ndarray, coverage: Coverage) -> PartHistory:
    """Add up what `read_use` gave. A series needs some use in the last `MAX_MONTHS` of the records."""
    first_days, last_days = _past_months(coverage)
    use, model = _on_record(use, coverage, first_days[0])
    depots = use["depot"].max(initial=0) + 1
    keys, series = np.unique(use["family"] * depots + use["depot"], return_inverse=True)
    parts, depot = np.divmod(keys, depots)
    shape = (len(keys), len(last_days))

    cell = series * shape[1] + np.searchsorted(last_days, use["day"])
    quantity = np.round(_sums(cell, use["remaining"], shape), DECIMALS)
    requests = _sums(cell, use["remaining"] > 0, shape)
    by_origin = _sums(
        series * len(Origin) + use["origin"], np.abs(use["remaining"]), (len(keys), len(Origin))
    )
    start = np.where(by_origin > 0, coverage.starts, NEVER).min(axis=1)
    watched_from = np.maximum(first_days, start[:, None])
    days = last_days - watched_from + 1
    # Where issues went on being booked, a part that is issued that way is on record all the same.
    unrecorded = ~np.outer(by_origin[:, Origin.CONSUMPTION] > 0, np.array(coverage.with_issues, bool))
    for span, hidden in zip(coverage.unrecorded, unrecorded.T, strict=True):
        days[hidden] -= unrecorded_days([span], watched_from[hidden], last_days)
    month_days = np.diff(month_ends(int(last_days[0]), np.arange(-1, shape[1])))

    # The month in which the job lines begin has the vehicles of its days on record.
    line_start = coverage.starts[Origin.JOB_LINE]
    counted_from = np.where((first_days < line_start) & (line_start <= last_days), line_start, first_days)
    today = coverage.as_of.toordinal()
    ends_ahead = np.setdiff1d(month_ends(today, np.arange(MONTHS_AHEAD)), today)
    periods = np.append(counted_from, [today + 1, *(ends_ahead[:-1] + 1)]), np.append(last_days, ends_ahead)
    vehicles = _vehicles_using(parts, depot, series, use["remaining"], model, coverage, periods)
    issued = by_origin[:, Origin.CONSUMPTION]
    follows_fleet = (issued < by_origin.sum(axis=1) / 2) & vehicles[:, : shape[1]].any(axis=1)
    vehicles[~follows_fleet] = 1
    _fill_in_before_the_first_vehicle(vehicles, np.flatnonzero(follows_fleet & (issued > 0)))
    past, ahead = np.hsplit(vehicles, [shape[1]])
    return PartHistory(
        parts,
        depot,
        [date.fromordinal(day) for day in first_days.tolist()],
        Use.of(quantity, requests=requests, vehicles=past, observed=np.maximum(days, 0) / month_days),
        FleetAhead(ends_ahead - today, ahead),
        follows_fleet,
        unrecorded,
    )


def _sums(cell: np.ndarray, values: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    return np.bincount(cell, values, shape[0] * shape[1]).astype(float).reshape(shape)


def _past_months(coverage: Coverage) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last day on record of each month."""
    months = int(np.clip(month_number(coverage.end) - month_number(min(coverage.starts)) + 1, 1, MAX_MONTHS))
    ends = month_ends(coverage.end, np.arange(-months, 1))
    return ends[:-1] + 1, np.minimum(ends[1:], coverage.end)


def _on_record(use: np.ndarray, coverage: Coverage, first_day: int) -> tuple[np.ndarray, np.ndarray]:
    """The remaining use within its vehicle's records, and that vehicle's model, or 0."""
    known = np.concatenate([np.zeros(1, _VEHICLE), coverage.vehicles])
    place = np.searchsorted(known["id"], use["vehicle"], side="right") - 1
    kept = (use["remaining"] != 0) & (use["day"] >= np.maximum(known["first_day"][place], first_day))
    # A record that was entered since the coverage was read may lie outside it. The next refresh takes it in.
    kept &= (use["day"] >= np.take(coverage.starts, use["origin"])) & (use["day"] <= coverage.end)
    for span in coverage.unrecorded:
        # A stray job in a gap stands for none of its days.
        kept &= (use["day"] < span.first) | (use["day"] > span.last) | (use["origin"] == Origin.CONSUMPTION)
    return (use if kept.all() else use[kept]), known["model"][place[kept]]


def _vehicles_using(
    parts: np.ndarray,
    depots: np.ndarray,
    series: np.ndarray,
    quantity: np.ndarray,
    model: np.ndarray,
    coverage: Coverage,
    periods: tuple[np.ndarray, np.ndarray],
) -> np.ndarray:
    """The mean vehicles in service [series, period], of the models that use each series' part.

    `series`, `quantity` and `model` describe each use. A store that has had no such vehicle serves
    other depots, and follows the whole fleet.
    """
    fleet, (first_days, last_days) = coverage.vehicles, periods
    models, model_of = np.unique(fleet["model"], return_inverse=True)
    days = np.minimum(fleet["last_day"][:, None], last_days) - np.maximum(
        fleet["first_day"][:, None], first_days
    )
    in_service = np.maximum(days + 1, 0) / (last_days - first_days + 1)

    def by_model(chosen: np.ndarray) -> np.ndarray:
        return np.equal.outer(np.arange(len(models)), model_of[chosen]) @ in_service[chosen]

    whole_fleet, past = by_model(np.arange(len(fleet))), last_days <= coverage.end
    families, family_of = np.unique(parts, return_inverse=True)
    used = (model > 0) & (quantity > 0)
    cells = family_of[series[used]], np.searchsorted(models, model[used])
    # Job lines often begin long after the vehicles' other records.
    watched = past & (last_days >= coverage.starts[Origin.JOB_LINE]) if _has_lines(coverage) else past
    vehicle_months = whole_fleet[:, watched].sum(axis=1)
    weights = _model_weights(cells, quantity[used], len(families), vehicle_months)[family_of]
    vehicles = weights @ whole_fleet
    for depot in np.unique(depots):
        rows = np.flatnonzero(depots == depot)
        own = weights[rows] @ by_model(np.flatnonzero(fleet["depot"] == depot))
        has_vehicles = own[:, past].any(axis=1)
        vehicles[rows[has_vehicles]] = own[has_vehicles]
    return vehicles


def _has_lines(coverage: Coverage) -> bool:
    return coverage.starts[Origin.JOB_LINE] < coverage.end


def _model_weights(
    cells: tuple[np.ndarray, np.ndarray], quantity: np.ndarray, families: int, vehicle_months: np.ndarray
) -> sparse.csr_array:
    """How much a vehicle counts [family, model]: its model's rate of use over that of all models that use it.

    One request is added above and below, so that a model with little history counts about as the others.
    """
    used = sparse.csr_array((quantity, cells), shape=(families, len(vehicle_months))).tocoo()
    family, model = used.row, used.col
    requests = np.bincount(cells[0], minlength=families)[family]
    exposure = np.maximum(vehicle_months[model], 1)
    observed = requests * used.data / np.bincount(family, used.data)[family]
    expected = requests * exposure / np.bincount(family, exposure)[family]
    return sparse.csr_array(((observed + 1) / (expected + 1), (family, model)), shape=used.shape)


def _fill_in_before_the_first_vehicle(vehicles: np.ndarray, rows: np.ndarray) -> None:
    """Issues may go further back than the vehicles' records. The fleet is taken to have been the same."""
    some = vehicles[rows]
    first = (some > 0).argmax(axis=1)[:, None]
    vehicles[rows] = np.take_along_axis(some, np.maximum(np.arange(some.shape[1]), first), axis=1)
