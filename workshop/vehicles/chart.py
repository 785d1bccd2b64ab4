"""A vehicle's usage over its life, with the replacements marked on it."""

from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.rows import EventKind
from fleet.units import BASE_UNITS_PER, Meter
from fleet.web.charts import Axis, Chart, Series
from workshop.meters.logbook import Logbook
from workshop.meters.values import usual_unit

MOST_POINTS = 150


def usage_chart(logbook: Logbook, meter: Meter) -> Chart | None:
    """None until the meter's values span two days."""
    timeline, unit = logbook.history.timeline(meter), usual_unit(meter, logbook.last_values)
    if timeline.recent_rate() is None:
        return None
    days = np.unique(np.linspace(timeline.days[0], timeline.days[-1], MOST_POINTS).round().astype(int))
    usage = np.array([timeline.known_at(day) for day in days]) / BASE_UNITS_PER[unit]
    events = [event for counted in logbook.history.events.values() for event in counted]
    series = [Series(_("Since new"), "line", usage.tolist())]
    for kind, colour in ((EventKind.FAILURE, 3), (EventKind.PREVENTIVE, 2)):
        marked = [np.abs(days - event.day).argmin() for event in events if event.kind == kind]
        if marked:
            points = np.where(np.isin(np.arange(len(days)), marked), usage, np.nan)
            series.insert(0, Series(str(kind.label), "points", points.tolist(), colour=colour))
    return Chart(
        _("Running hours") if meter is Meter.HOURS else _("Mileage"),
        Axis(""),
        Axis(unit),
        series,
        categories=[date.fromordinal(day).isoformat() for day in days],
    )
