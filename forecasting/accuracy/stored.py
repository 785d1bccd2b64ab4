"""Keep each component's stored back-test up to date, a little at a time."""

import hashlib
import logging
import time
import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from fleet.loading import load_answers
from fleet.models import Component
from fleet.snapshot import Snapshot, outgrown, take_snapshot
from forecasting.accuracy.replay import Replay, Steps, as_known_on, in_batches, records_end, vehicles_known_on
from forecasting.adopted import policies_on
from forecasting.catalogue import Catalogue
from forecasting.demand import OriginForecast
from forecasting.demand.months import month_end
from forecasting.models import StoredBacktest, StoredForecast
from reliability.analysis.choice import LifePolicy

logger = logging.getLogger(__name__)

# About what an order has to cover. It is also short enough to score the latest months and young fleets.
HORIZON = 3
ORIGINS = 24


class Backtester:
    """Updates stored back-tests in short turns: the components', unless it is given another `update`."""

    def __init__(self, update: Callable[[date], Steps[None]] | None = None) -> None:
        self._update = update or _update_outdated
        self._steps: Steps[None] | None = None
        outgrown.connect(self._start_afresh)

    def _start_afresh(self, **kwargs: Any) -> None:
        self._steps = None

    def work(self, as_of: date, seconds: float) -> bool:
        """Take one step, and more until the time is up. Returns whether work is left."""
        deadline = time.monotonic() + seconds
        steps, self._steps = self._steps or self._update(as_of), None
        for _ in steps:
            if time.monotonic() >= deadline:
                self._steps = steps
                return True
        return False


@dataclass
class Job:
    """The update of one component's stored back-test. Each finished origin is stored at once."""

    stored: StoredBacktest
    stamp: dict[str, Any]
    replay: Replay | None = None  # None: not begun, or given up
    digests: dict[date, str] = field(default_factory=dict)

    def save(self, **values: Any) -> None:
        vars(self.stored).update(values)
        # The row may have gone meanwhile, with its component or with a restored database.
        if not StoredBacktest.objects.filter(pk=self.stored.pk, created=self.stored.created).update(**values):
            self.replay = None

    def lacks(self, origin: date) -> bool:
        """Whether the forecast from this origin is missing, or was made from records that have changed."""
        return (
            bool(self.replay) and origin in self.digests and self.digests[origin] not in self.stored.origins
        )

    def add(self, past: Snapshot) -> None:
        assert self.replay
        self.save(
            origins=self.stored.origins | {self.digests[past.as_of]: self.replay.forecast(past).to_json()}
        )
        if self.stored.as_of is None:
            self.save(**self._results())  # A first run shows what it has so far.

    def complete(self) -> None:
        kept = {digest: self.stored.origins[digest] for digest in self.digests.values()}
        self.save(origins=kept, error="", **self._results(), **self.stamp)

    def _results(self) -> dict[str, Any]:
        forecasts = []
        for digest in reversed(self.digests.values()):
            if digest not in self.stored.origins:
                break
            forecasts.append(OriginForecast.from_json(self.stored.origins[digest]))
        rows, scores = self.replay.judge(forecasts) if self.replay and forecasts else ([], {})
        return {"rows": rows, "scores": scores}


@contextmanager
def _isolated(jobs: Sequence[Job]) -> Iterator[None]:
    """Store an error on these jobs alone. They then wait until their records or the day change."""
    try:
        yield
    except Exception as error:
        logger.error("A back-test failed: %s", error, exc_info=logger.isEnabledFor(logging.INFO))
        for job in jobs:
            job.replay = None
            job.save(error=f"{type(error).__name__}: {error}", **job.stamp)


def _outdated(as_of: date) -> QuerySet[StoredForecast]:
    current = StoredBacktest.objects.filter(
        component=OuterRef("component"), as_of=as_of, revision__gte=OuterRef("revision")
    )
    return StoredForecast.objects.filter(~Exists(current), as_of=as_of)


def _update_outdated(as_of: date) -> Steps[None]:
    outdated = dict(_outdated(as_of).values_list("component", "revision"))
    if not outdated:
        return
    jobs = [
        Job(
            StoredBacktest.objects.get_or_create(component=each)[0],
            {"as_of": as_of, "revision": outdated[each.pk]},
        )
        for each in Component.objects.filter(pk__in=outdated)
    ]
    with _isolated(jobs):
        # `on` leaves out what was derived for today, which the back-test would only keep in memory.
        yield from _run(jobs, take_snapshot(as_of).on(as_of), records_end(as_of) or as_of)


def _run(jobs: Sequence[Job], snapshot: Snapshot, end: date) -> Steps[None]:
    latest = -HORIZON if end == month_end(end) else -HORIZON - 1
    origins = [month_end(end, latest - back) for back in reversed(range(ORIGINS))]
    yield from _prepare(jobs, snapshot, origins, end)
    for origin in reversed(origins):
        if waiting := [job for job in jobs if job.lacks(origin)]:
            yield from _forecast_from(origin, waiting, snapshot)
    for job in jobs:
        if job.replay:
            with _isolated([job]):
                job.complete()
            yield


def _prepare(jobs: Sequence[Job], snapshot: Snapshot, origins: Sequence[date], end: date) -> Steps[None]:
    records = yield from record_digests(snapshot, origins)
    final = yield from as_known_on(snapshot, end)
    catalogue = Catalogue()
    for job in jobs:
        with _isolated([job]):
            job.replay = Replay.of(job.stored.component, final, HORIZON, catalogue)
            job.digests = forecast_digests(job.replay, records)
        yield


def _forecast_from(origin: date, jobs: Sequence[Job], snapshot: Snapshot) -> Steps[None]:
    past = yield from as_known_on(snapshot, origin)
    for job in jobs:
        with _isolated([job]):
            job.add(past)
        yield


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def record_digests(snapshot: Snapshot, origins: Sequence[date]) -> Steps[dict[date, str]]:
    """For each origin, in rising order, a digest of the records up to that day."""
    days, rows = [origin.toordinal() for origin in origins], snapshot.rows
    sums = [0] * (len(days) + 1)
    for batch in in_batches(rows.vehicles):
        for vehicle in batch:
            for row in (*rows.readings.get(vehicle.id, ()), *rows.events.get(vehicle.id, ())):
                sums[bisect_left(days, row.day)] += zlib.crc32(repr((vehicle.id, *row)).encode())
            for day in rows.line_days.get(vehicle.id, ()):
                sums[bisect_left(days, day)] += zlib.crc32(repr((vehicle.id, day)).encode())
        yield
    digests, answers = {}, list(snapshot.answers)
    for origin, total in zip(origins, accumulate(sums), strict=False):
        digests[origin] = _digest(origin, total, vehicles_known_on(snapshot, origin), answers)
        yield
    return digests


def forecast_digests(replay: Replay, records: dict[date, str]) -> dict[date, str]:
    """For each origin that can be scored, a digest of its records and of the component's settings."""
    component, layout = replay.component, replay.layout
    positions = [(pk, sorted(models)) for pk, models in layout.positions.items()]
    chosen = _digest(layout.unit, positions, replay.horizon, replay.lead_months, LifePolicy.of(component))
    answers = load_answers().about(component.pk)
    return {
        origin: _digest(digest, chosen, policies_on(component, origin, answers) or None)
        for origin, digest in records.items()
        if replay.can_score(origin)
    }
