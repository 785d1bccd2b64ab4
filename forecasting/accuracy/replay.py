"""Run one component's production forecast from past month ends, and score it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from fleet.derive.lives import ComponentLayout
from fleet.loading import load_layout
from fleet.models import Component, Part
from fleet.snapshot import ComponentRecords, Snapshot
from forecasting.accuracy.past import as_known_on, finish
from forecasting.catalogue import Catalogue
from forecasting.dates import month_end
from forecasting.demand import Backtest, History, OriginForecast, backtest
from forecasting.demand.backtesting import MAX_MONTHS
from forecasting.histories import component_history, policy_in_force
from reliability.analysis.choice import life_chooser
from reliability.stats import LifeData


@dataclass(frozen=True)
class Replay:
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
        lead_months = min(math.ceil(part.lead_time_days / 30), MAX_MONTHS)
        return cls(component, layout, history, horizon, lead_months, part.service_level)

    def can_score(self, origin: date) -> bool:
        opened = self.final.fleet.opened <= origin.toordinal()
        return opened and month_end(origin, self.horizon).toordinal() <= self.final.as_of

    def forecast(self, past: Snapshot) -> OriginForecast:
        records = ComponentRecords(self.component, self.layout, past)
        lives = records.lives.fittable()
        life = life_chooser(self.component)(LifeData(lives.time, lives.failed, entry=lives.entry))
        histories = {self.final.as_of: self.final, past.as_of.toordinal(): component_history(records).history}
        return self._backtest(
            histories.__getitem__,
            past.as_of,
            past.as_of,
            life_of=lambda history: life,
            policy_at=lambda day: policy_in_force(self.component, past.as_of),
        ).forecasts[0]

    def judge(self, forecasts: Sequence[OriginForecast]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        """The rows and each method's scores, for consecutive origins."""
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
    """Each replay's forecasts. Origin by origin, since all components share the work of deriving the past."""
    forecasts: list[list[OriginForecast]] = [[] for _ in replays]
    for origin in origins:
        past = finish(as_known_on(snapshot, origin))
        for replay, made in zip(replays, forecasts, strict=True):
            if replay.can_score(origin):
                made.append(replay.forecast(past))
    return forecasts
