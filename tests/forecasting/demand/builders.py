"""Small made-up histories."""

from datetime import date

import numpy as np

from benchmarks.forecast_records import Records, Slot
from forecasting.demand import Vehicle
from reliability.stats import Fit

TODAY = date(2022, 12, 31).toordinal()


def given(family, **params):
    return Fit(family, "handbook", params=params)


def vehicle(age_days, rate=100.0, *, model=0, depot=0, retires_in=None, watched=None, unread=0):
    """Steady usage, read every 30 days until `unread` days ago. A negative age is a planned arrival."""
    start = TODAY - age_days
    watched_from = start if watched is None else TODAY - watched
    days = np.array(
        [*range(watched_from, TODAY - unread, 30), TODAY - unread] if age_days > 0 else [], dtype=int
    )
    retired = None if retires_in is None else TODAY + retires_in
    return Vehicle(model, depot, start, watched_from, retired, days, rate * (days - start))


def history(vehicles, changes=None, *, original=True, by_calendar=False):
    """One slot on each vehicle. `changes` lists (days ago, ending) for each."""
    slots = []
    for index, one in enumerate(vehicles):
        dated = sorted((TODAY - ago, ending) for ago, ending in (changes[index] if changes else ()))
        metered = [(day, float(np.interp(day, one.days, one.usage)), ending) for day, ending in dated]
        slots.append(Slot(index, original, metered))
    return Records(list(vehicles), slots, TODAY, by_calendar).history_at(TODAY)


def monthly(forecast, figure="expected"):
    return np.array([getattr(month, figure) for month in forecast.months])
