"""Back-test one component: forecast from the records as they were at past month ends, and score it."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any, TypeVar

from django.db.models import Max

from fleet.derive.lives import ComponentLayout
from fleet.derive.rows import VehicleRow
from fleet.derive.vehicle import VehicleHistory
from fleet.loading import load_layout
from fleet.models import Component, Event, Part, Reading
from fleet.snapshot import ComponentRecords, Snapshot
from forecasting.adopted import by_index, policies_in_force
from forecasting.catalogue import Catalogue
from forecasting.demand import Backtest, History, OriginForecast, backtest
from forecasting.demand.backtesting import MAX_MONTHS
from forecasting.demand.months import month_end
from forecasting.demand.unrecorded import unrecorded_days
from forecasting.forecasts import component_history
from reliability.analysis.choice import life_chooser
from reliability.analysis.groups import data_to_fit

T = TypeVar("T")
# Long work that pauses often, so that whoever drives it can stop between steps.
Steps = Generator[None, None, T]

VEHICLES_PER_STEP = 100
MID_MONTH = 15


def finish(steps: Steps[T]) -> T:
    """Run all the steps without pausing, and return their result."""
    while True:
        try:
            next(steps)
        except StopIteration as done:
            return done.value


def records_end(today: date) -> date | None:
    """The last day that the records cover. A record in a month's second half covers that whole month."""
    counted = (model.objects.filter(voided=False, date__lte=today) for model in (Reading, Event))
    last = max(
        filter(None, (records.aggregate(last=Max("date"))["last"] for records in counted)), default=None
    )
    return min(month_end(last), today) if last and last.day > MID_MONTH else last


def vehicles_known_on(snapshot: Snapshot, day: date) -> list[VehicleRow]:
    """The vehicles on record on that day, without the arrivals and retirements that came later."""
    number = day.toordinal()
    return [
        row._replace(retired=None) if row.retired and row.retired > number else row
        for row in snapshot.rows.vehicles
        if row.history_from <= number
    ]


def in_batches(vehicles: Sequence[VehicleRow]) -> Iterator[Sequence[VehicleRow]]:
    return (
        vehicles[start : start + VEHICLES_PER_STEP] for start in range(0, len(vehicles), VEHICLES_PER_STEP)
    )


def as_known_on(snapshot: Snapshot, day: date) -> Steps[Snapshot]:
    """The snapshot as it would have been on that day. It pauses after each batch of vehicles."""
    rows = replace(snapshot.rows, vehicles=vehicles_known_on(snapshot, day))
    derived: dict[int, VehicleHistory] = {}
    for batch in in_batches(rows.vehicles):
        derived |= {each.row.id: each for each in replace(rows, vehicles=batch).derive(day.toordinal())}
        yield
    return replace(snapshot.on(day), rows=rows, known=derived)


@dataclass(frozen=True)
class Replay:
    """The back-test of one component, with its part's lead time and service level."""

    component: Component
    layout: ComponentLayout
    final: History  # at the end of the records, to tell what happened
    horizon: int
    lead_months: int
    service_level: float

    @classmethod
    def of(cls, component: Component, final: Snapshot, horizon: int, catalogue: Catalogue) -> "Replay":
        layout, part = load_layout(component), catalogue.part_for(component.pk) or Part()
        history = component_history(ComponentRecords(component, layout, final)).history
        # The days by which `records_end` fills up the last month are no stop of the records.
        middle = final.as_of.replace(day=MID_MONTH).toordinal()
        history = replace(history, unrecorded=tuple(each for each in history.unrecorded if each[0] <= middle))
        lead_months = min(math.ceil(part.lead_time_days / 30), MAX_MONTHS)
        return cls(component, layout, history, horizon, lead_months, part.service_level)

    def can_score(self, origin: date) -> bool:
        """Whether the records begin by this origin and cover the whole horizon after it."""
        first, last = origin.toordinal(), month_end(origin, self.horizon).toordinal()
        on_record = self.final.fleet.opened <= first and last <= self.final.as_of
        return on_record and not unrecorded_days(self.final.unrecorded, first, last)

    def forecast(self, past: Snapshot) -> OriginForecast:
        """Choose a life and forecast, from the records of an earlier day alone."""
        records = ComponentRecords(self.component, self.layout, past)
        life = life_chooser(self.component)(data_to_fit(records))
        indexed = component_history(records)
        histories = {self.final.as_of: self.final, past.as_of.toordinal(): indexed.history}
        return self._backtest(
            histories.__getitem__,
            past.as_of,
            past.as_of,
            life_of=lambda history: life,
            policy_at=lambda day: by_index(policies_in_force(records), indexed.models),
        ).forecasts[0]

    def judge(self, forecasts: Sequence[OriginForecast]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        """Score forecasts from origins in order. Returns a row for each, and each method's scores."""
        days = [date.fromordinal(forecast.origin) for forecast in forecasts]
        result = self._backtest(lambda day: self.final, min(days), max(days), known=forecasts)
        rows = [asdict(row) | {"origin": f"{row.origin:%Y-%m}"} for row in result.rows]
        return rows, {method: asdict(score) for method, score in result.scores.items()}

    def _backtest(
        self, history_at: Callable[[int], History], first: date, last: date, **more: Any
    ) -> Backtest:
        return backtest(
            history_at,
            first=first,
            last=last,
            horizon=self.horizon,
            records_end=self.final.as_of,
            lead_months=self.lead_months,
            service_level=self.service_level,
            **more,
        )


def replay_all(
    replays: Sequence[Replay], snapshot: Snapshot, origins: Iterable[date]
) -> list[list[OriginForecast]]:
    """Each replay's forecasts. It goes origin by origin, so the past is derived once for all components."""
    forecasts: list[list[OriginForecast]] = [[] for _ in replays]
    for origin in origins:
        past = finish(as_known_on(snapshot, origin))
        for replay, made in zip(replays, forecasts, strict=True):
            if replay.can_score(origin):
                made.append(replay.forecast(past))
    return forecasts
