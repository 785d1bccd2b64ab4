"""Back-test the forecast of the parts' remaining history, and keep the site's stored back-test current."""

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from django.utils import timezone

from fleet.changes import current_revision
from fleet.models import Part
from fleet.results import pack_arrays
from forecasting.accuracy.replay import Steps
from forecasting.accuracy.stored import HORIZON
from forecasting.demand import CatalogueBacktest, backtest_catalogue
from forecasting.demand.origins import FORECAST
from forecasting.models import DraftBasis, StoredPartBacktest
from forecasting.parts.history import PartHistory, remaining_history

logger = logging.getLogger(__name__)

# A horizon apart, so that they cover the last year and no month counts twice.
ORIGINS = 4
LEAST_MONTHS_KNOWN = 6
# New records start another run only after this many times the last one's duration.
PAUSE_FACTOR = 50
# The name of each method here, by its name in `backtest_catalogue`.
METHODS = {
    "fleetlife": FORECAST,
    "moving_average": "moving_average",
    "mean": "mean",
    "sba": "croston_sba",
    "tsb": "tsb",
}


def whole_months(history: PartHistory) -> PartHistory:
    """The history without its last month, if the records end within it."""
    if len(history.use) and history.use.observed[:, -1].max() < 1:
        return replace(history, months=history.months[:-1], use=history.use[:, :-1])
    return history


@dataclass(frozen=True)
class PartTrials:
    """A back-test of every part at every depot, from the ends of some months."""

    months: list[date]  # the origins
    parts: np.ndarray  # [series]: an id
    result: CatalogueBacktest

    def scores(self) -> dict[str, dict[str, float]]:
        """By method. A simple method gets the better of its two ways to set the level."""
        best: dict[str, dict[str, float]] = {}
        for name, score in sorted(self.result.scores().items(), key=lambda item: -item[1].pinball):
            best[METHODS[name.partition("/")[0]]] = score._asdict()
        return best

    def by_part(self) -> dict[str, np.ndarray]:
        """The ids in `parts`, and figures [origin, part] that add up the depots that were scored."""
        ids, place = np.unique(self.parts, return_inverse=True)
        result, level = self.result, self.result.levels["fleetlife"]
        figures = {
            "depots": 1.0,
            "depots_covered": result.actual <= level + 1e-9,
            "actual": result.actual,
            "level": level,
            **{METHODS[name]: expected for name, expected in result.expected.items()},
        }
        return {"parts": ids} | {
            name: np.array([np.bincount(place, row, len(ids)) for row in values * result.scored])
            for name, values in figures.items()
        }

    def totals(self) -> dict[str, Any]:
        """All that was expected and used: its value at today's prices, or without any prices, its pieces.

        Unlike the scores, it counts parts that had never been used before, as a budget must.
        """
        facts = {pk: (cost, unit) for pk, cost, unit in Part.objects.values_list("pk", "unit_cost", "unit")}
        costs, units = zip(*(facts.get(pk, (None, "")) for pk in self.parts.tolist()), strict=True)
        weights = np.array(
            [float(cost or 0) for cost in costs] if any(costs) else [not each for each in units]
        )
        return {
            "measure": "spend" if any(costs) else "pieces",
            "expected": float((self.result.expected["fleetlife"] @ weights).sum()),
            "actual": float((self.result.actual @ weights).sum()),
        }


def try_origins(history: PartHistory, origins: Sequence[int], horizon: int) -> Steps[PartTrials]:
    """Back-test from these numbers of months known. It pauses after each."""
    runs = []
    for origin in origins:
        runs.append(backtest_catalogue(history.use, horizon, [origin]))
        yield
    joined = CatalogueBacktest(
        tuple(origins),
        horizon,
        scored=np.vstack([run.scored for run in runs]),
        actual=np.vstack([run.actual for run in runs]),
        scale=np.vstack([run.scale for run in runs]),
        expected={name: np.vstack([run.expected[name] for run in runs]) for name in runs[0].expected},
        levels={name: np.vstack([run.levels[name] for run in runs]) for name in runs[0].levels},
    )
    return PartTrials([history.months[origin - 1] for origin in origins], history.parts, joined)


def first_origin(history: PartHistory, months_known: int = 1) -> int:
    """The least origin that has so many months from the first use on. Past the end if there is no use."""
    used = (history.use.quantity > 0).any(axis=0)
    return (int(used.argmax()) if used.any() else history.use.months) + months_known


def part_rows(origins: Sequence[str], by_part: dict[str, np.ndarray], place: int) -> Iterator[dict[str, Any]]:
    """The figures of the part at this place in `by_part`, for each origin at which it was scored."""
    for row, origin in enumerate(origins):
        figures = {name: float(values[row, place]) for name, values in by_part.items() if name != "parts"}
        if figures["depots"]:
            yield {
                "origin": origin,
                "actual": round(figures["actual"], 6),
                "expected": figures[FORECAST],
                "level": figures["level"],
                "depots": int(figures["depots"]),
                "depots_covered": int(figures["depots_covered"]),
                "baselines": {name: figures[name] for name in METHODS.values() if name != FORECAST},
            }


def stored_rows(stored: StoredPartBacktest, part_id: int) -> list[dict[str, Any]]:
    places: list[int] = np.flatnonzero(stored.by_part["parts"] == part_id).tolist() if stored.origins else []
    return [row for place in places for row in part_rows(stored.origins, stored.by_part, place)]


def stored_backtest() -> StoredPartBacktest:
    """The stored back-test, or an empty one until the first has finished."""
    return StoredPartBacktest.objects.defer("packed").first() or StoredPartBacktest()


def update_if_due(as_of: date) -> Steps[None]:
    """Work the stored back-test out again on a new day, or a while after the records have changed."""
    revision, stored = current_revision().number, stored_backtest()
    if not DraftBasis.objects.filter(as_of=as_of).exists():
        return
    if stored.as_of == as_of:
        resting = timezone.now() < stored.finished + timedelta(seconds=PAUSE_FACTOR * stored.seconds)
        if resting or stored.revision == revision:
            return
    fresh, started = StoredPartBacktest(pk=1, as_of=as_of, revision=revision), time.monotonic()
    try:
        yield from _fill(fresh, as_of)
    except Exception as error:
        logger.error("The parts' back-test failed: %s", error, exc_info=logger.isEnabledFor(logging.INFO))
        fresh.error = f"{type(error).__name__}: {error}"
    fresh.seconds, fresh.finished = time.monotonic() - started, timezone.now()
    fresh.save()


def _fill(stored: StoredPartBacktest, as_of: date) -> Steps[None]:
    history = whole_months(remaining_history(as_of))
    latest = [history.use.months - HORIZON * back for back in range(ORIGINS, 0, -1)]
    origins = [origin for origin in latest if origin >= first_origin(history, LEAST_MONTHS_KNOWN)]
    if not origins:
        return
    yield
    trials = yield from try_origins(history, origins, HORIZON)
    by_part = trials.by_part()
    stored.scores, stored.totals, stored.packed = trials.scores(), trials.totals(), pack_arrays(by_part)
    stored.origins = [f"{month:%Y-%m}" for month in trials.months]
    stored.parts = int(by_part["depots"].any(axis=0).sum())
