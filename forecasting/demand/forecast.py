"""Twelve months of demand for one component, and the draws that orders are sized from."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from numbers import Integral

import numpy as np

from reliability.stats import Fit, InputError

from .compliance import Compliance
from .counts import depot_normals
from .inputs import History, Policies, Scenario, rewound
from .months import month_ends, year_shares
from .prediction import Prediction, predict
from .tails import Extrapolation
from .terms import LifeChange
from .usage import stale_on
from .wording import explain, warn

MAX_HORIZON_DAYS = 1500


@dataclass(frozen=True)
class Demand:
    """Parts needed in a period that starts in `month`. `lower` to `upper` is the 90% predictive range."""

    month: date
    partial: bool
    expected: float
    failures: float
    planned: float
    lower: int
    upper: int
    expected_by_depot: tuple[float, ...]
    variance: float | None = None


@dataclass(frozen=True, eq=False)
class Forecast:
    """A component's forecast. Unless `status` is "ok", every figure is zero and `explanation` says why."""

    status: str  # ok, no_history, no_vehicles
    method: str  # renewal, blend, history, none
    explanation: str
    warnings: tuple[str, ...]
    stale_vehicles: tuple[int, ...]
    months: tuple[Demand, ...]
    year: Demand  # the twelve whole months
    draws: Mapping[int, np.ndarray]  # horizon in days -> [depot, draw]
    expected_within: Mapping[int, np.ndarray]  # horizon in days -> [depot]
    unobserved: np.ndarray | None = None  # [depot]: the expected demand between `recorded_until` and `as_of`
    compliance: Compliance | None = None  # how far the records show an adopted interval to be followed
    extrapolation: Extrapolation | None = None  # where ages beyond the records matter
    life_changes: tuple[LifeChange, ...] = ()  # the latest that is strongly shown, and those with an answer

    def coming_year(self, as_of: date) -> Demand:
        """The twelve months after `as_of`. Unlike `year`, they hold the overdue work that is done at once.

        The figures are sums of `months`, like every other total. The range is that of `year`, moved along.
        """
        shares, first = year_shares(as_of), self.months[0]
        failures, planned = (shares @ [(month.failures, month.planned) for month in self.months]).tolist()
        by_depot = (shares @ [month.expected_by_depot for month in self.months]).tolist()
        moved = round(failures + planned - self.year.expected)
        lower, upper = max(self.year.lower + moved, 0), self.year.upper + moved
        expected = failures + planned
        return Demand(first.month, first.partial, expected, failures, planned, lower, upper, tuple(by_depot))


def forecast_demand(
    history: History,
    life: Fit | None,
    *,
    policy: Policies = None,
    scenario: Scenario | None = None,
    horizons: Sequence[int] = (),
    recorded_until: int | None = None,
) -> Forecast:
    """Forecast failures and planned changes.

    A `life` that was fitted to the records is refined from them; a handbook or wear life is used as given.
    With no `policy`, planned changes follow the workshop's habit. `horizons` are days from `as_of`.
    The days after `recorded_until` are unobserved: the forecast runs through them, and leaves their work out.
    """
    spans = _checked(horizons)
    ends = month_ends(history.as_of, np.arange(13)) - history.as_of
    edges = np.unique([0, *ends])
    year = len(edges) - 1
    windows = np.array(
        [[*edges[:-1], ends[0], *[0] * len(spans)], [*edges[1:], ends[-1], *spans]], dtype=float
    )
    observed = history if recorded_until is None else _observed(history, recorded_until)
    unobserved_days = history.as_of - observed.as_of
    if unobserved_days:
        windows = np.column_stack([windows, [-unobserved_days, 0]])
    prediction = predict(observed, life, policy, scenario or Scenario(), windows + unobserved_days)
    if unobserved_days:
        prediction = _with_readings_aged(prediction, history.as_of)
    outlook, model = prediction.outlook, prediction.model
    starts = [date.fromordinal(history.as_of + int(day) + 1) for day in windows[0, : year + 1]]
    periods = [_demand(prediction, window, start) for window, start in enumerate(starts)]
    normals = depot_normals(_stream(history, life), history.depots) if spans else np.empty(0)
    span_windows = {span: year + 1 + index for index, span in enumerate(spans)}
    return Forecast(
        status="ok" if prediction.method != "none" else "no_history" if model else "no_vehicles",
        method=prediction.method,
        explanation=explain(prediction),
        warnings=warn(prediction),
        stale_vehicles=tuple(np.flatnonzero(model.usage.stale).tolist()) if model else (),
        months=tuple(periods[:-1]),
        year=periods[-1],
        draws={span: prediction.mixture.draws(window, normals) for span, window in span_windows.items()},
        expected_within={span: outlook.expected[:, window] for span, window in span_windows.items()},
        unobserved=outlook.expected[:, windows.shape[1] - 1] if unobserved_days else None,
        compliance=model.compliance if model else None,
        extrapolation=prediction.extrapolation,
        life_changes=apart.changes if model and (apart := model.rules.failures.differences) else (),
    )


def _observed(history: History, day: int) -> History:
    if day > history.as_of or np.any(history.lives.end_day[history.lives.replaced] > day):
        raise InputError("recorded_until must lie between the last replacement and the as_of day.")
    return rewound(history, day)


def _with_readings_aged(prediction: Prediction, today: int) -> Prediction:
    """The prediction with its old readings marked as of today, and not as of the last record."""
    model = prediction.model
    if model is None or model.by_calendar:
        return prediction
    usage = replace(model.usage, stale=stale_on(today, model.fleet, model.usage.meters))
    return replace(prediction, model=replace(model, usage=usage))


def _checked(horizons: Sequence[int]) -> list[int]:
    for days in horizons:
        if not isinstance(days, Integral) or not 0 <= days <= MAX_HORIZON_DAYS:
            raise InputError(
                f"A horizon must be a whole number of days up to {MAX_HORIZON_DAYS}, not {days}."
            )
    return sorted({int(days) for days in horizons})


def _demand(prediction: Prediction, window: int, start: date) -> Demand:
    outlook = prediction.outlook
    failures, planned = float(outlook.failures[:, window].sum()), float(outlook.planned[:, window].sum())
    return Demand(
        start.replace(day=1),
        start.day > 1,
        failures + planned,
        failures,
        planned,
        *(prediction.range_of(window) if prediction.method != "none" else (0, 0)),
        tuple(outlook.expected[:, window].tolist()),
        float(outlook.fleet_variance[window]),
    )


def _stream(history: History, life: Fit | None) -> int:
    """The seed of the component's draws: from its name, or else from its first replacements."""
    earliest = np.sort(history.lives.end_day[history.lives.replaced])[:3].tolist()
    identity = history.component or repr(earliest or (life and life.params))
    return int.from_bytes(hashlib.sha256(identity.encode()).digest()[:8])
