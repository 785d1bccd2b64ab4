"""Tell whether anything has changed that a past forecast was made from."""

import hashlib
import zlib
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from itertools import accumulate

from fleet.snapshot import Snapshot
from forecasting.accuracy.past import Steps, in_batches, vehicles_known_on
from forecasting.accuracy.replay import Replay
from forecasting.histories import policy_in_force
from reliability.analysis.choice import LifePolicy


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
        yield
    digests = {}
    for origin, total in zip(origins, accumulate(sums), strict=False):
        digests[origin] = _digest(origin, total, vehicles_known_on(snapshot, origin))
        yield
    return digests


def forecast_digests(replay: Replay, records: dict[date, str]) -> dict[date, str]:
    """The same for each origin that the component can score, with its settings added."""
    component, layout = replay.component, replay.layout
    positions = [(pk, sorted(models)) for pk, models in layout.positions.items()]
    chosen = _digest(layout.unit, positions, replay.horizon, replay.lead_months, LifePolicy.of(component))
    return {
        origin: _digest(digest, chosen, policy_in_force(component, origin))
        for origin, digest in records.items()
        if replay.can_score(origin)
    }
