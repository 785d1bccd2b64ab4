"""Usage beyond the last reading, in a fleet whose meters are read only when a vehicle has a job.

There, a part that has not failed has no reading to show for it. Counting it only up to the last one would
leave the long lives out of the fit.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleet.derive.coverage.activity import Activity
from fleet.derive.lives import FleetTable
from fleet.derive.vehicle import VehicleHistory
from fleet.units import OLD_READING_DAYS, Meter

METERS = (Meter.DISTANCE, Meter.HOURS)
MIN_VEHICLES = 5
MIN_SHARE_READ_ON_JOBS = 0.8


def is_read_on_jobs(fleet: Activity) -> bool:
    """Whether the vehicles with a job were seldom read since, and the last records are mostly old.

    When the first parts fail, those jobs are all recent, and it is the other vehicles whose records are old.
    """
    last_job, last_read = (each.last_days(len(fleet)) for each in (fleet.jobs, fleet.readings))
    worked = last_job > 0
    if len(fleet) < MIN_VEHICLES or not worked.any():
        return False
    unseen = np.minimum(fleet.ends, last_job.max()) - np.max([last_job, last_read, fleet.begins], axis=0)
    since_job = (np.minimum(fleet.ends, last_job.max()) - last_job)[worked]
    old = np.median(unseen) > OLD_READING_DAYS or (
        len(since_job) >= MIN_VEHICLES and np.median(since_job) > OLD_READING_DAYS
    )
    return bool(old and np.mean((last_read < last_job)[worked]) >= MIN_SHARE_READ_ON_JOBS)


def usage_on(
    vehicles: Sequence[VehicleHistory], meter: Meter, days: np.ndarray | int, carried_until: int | None
) -> np.ndarray:
    """Each vehicle's last known usage by its day, or NaN. It is carried on up to any `carried_until`."""
    timelines, days = [each.timeline(meter) for each in vehicles], np.broadcast_to(days, len(vehicles))
    known = np.array([each.known_at(day) for each, day in zip(timelines, days.tolist(), strict=True)])
    if not carried_until or meter not in METERS:
        return known
    paces = np.array([each.recent_rate() for each in timelines], float)
    if np.isnan(paces).all():
        return known
    models = np.array([each.row.model for each in vehicles])
    own = ~np.isnan(paces)
    for model in np.unique(models[~own]):
        alike = own & (models == model)
        paces[~own & (models == model)] = np.median(paces[alike if alike.any() else own])
    last_read = np.array([each.days[-1] if len(each) else 0 for each in timelines])
    # A vehicle that has never had a job has no reading at all, and runs like the others of its model.
    unseen = np.array([not each.records.readings and not each.records.events for each in vehicles])
    last_read[unseen] = [each.row.in_service for each, new in zip(vehicles, unseen, strict=True) if new]
    known[unseen] = 0
    return known + paces * np.maximum(np.minimum(days, carried_until) - last_read, 0)


def carried_on(table: FleetTable, vehicles: Sequence[VehicleHistory], until: int) -> FleetTable:
    """The table with each vehicle's usage estimated up to that day, or to its retirement."""
    days = table.history_from, np.minimum(table.retired, until)
    estimated = {
        meter: np.column_stack([usage_on(vehicles, meter, day, until) for day in days]) for meter in METERS
    }
    return replace(table, watched_usage={**table.watched_usage, **estimated})
