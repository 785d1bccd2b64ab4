"""Everything that happened to a vehicle, as a list and as a chart of its usage."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from fleet.derive.rows import EventKind
from fleet.models import Reading, Vehicle
from fleet.units import BASE_UNITS_PER, Meter
from fleet.web.charts import Axis, Chart, Series
from workshop.meters.logbook import Logbook
from workshop.meters.values import MeterValue, usual_unit
from workshop.vehicles.jobs import JobKey, StoredJob, job_keys, load_jobs

MAX_POINTS = 150
MARK_COLOURS = {EventKind.FAILURE: 3, EventKind.PREVENTIVE: 2, EventKind.REPLACED: 4, EventKind.CAMPAIGN: 5}


class Moment(NamedTuple):
    date: date
    title: str
    address: str = ""
    detail: str = ""
    meter: MeterValue | None = None
    flag: str = ""
    job: StoredJob | None = None


# Records become moments only on the page that shows them.
Entry = Moment | Reading | JobKey


def timeline_of(vehicle: Vehicle, user: Any, *, all_readings: bool) -> list[Entry]:
    """The vehicle's records, newest first. Plain readings are so many that they come only on request."""
    entries: list[Entry] = list(_milestones(vehicle))
    if user.has_perm("workshop.view_workorder"):
        for order in vehicle.work_orders.all():
            title = _("%(number)s opened") % {"number": order.number}
            entries.append(Moment(order.opened, title, order.get_absolute_url(), order.description))
    if user.has_perm("fleet.view_reading"):
        notable = Q() if all_readings else Q(new_meter__isnull=False) | ~Q(flag="")
        entries += vehicle.readings.filter(notable, voided=False).order_by("pk")
    if user.has_perm("fleet.view_event"):
        entries += job_keys(vehicle)
    return sorted(entries, key=lambda entry: entry.date)[::-1]


def moments_of(vehicle: Vehicle, entries: Sequence[Entry]) -> list[Moment]:
    jobs = load_jobs(vehicle, [entry for entry in entries if isinstance(entry, JobKey)])

    def moment_of(entry: Entry) -> Moment:
        if isinstance(entry, Reading):
            return _reading(entry)
        return _job(jobs[entry]) if isinstance(entry, JobKey) else entry

    return [moment_of(entry) for entry in entries]


def _milestones(vehicle: Vehicle) -> Iterator[Moment]:
    if vehicle.in_service:
        yield Moment(vehicle.in_service, _("Entry into service"))
    if vehicle.history_from and vehicle.history_from > (vehicle.in_service or date.min):
        yield Moment(vehicle.history_from, _("Start of the complete records"))
    if vehicle.retired:
        yield Moment(vehicle.retired, _("Retirement"))


def _reading(reading: Reading) -> Moment:
    shown = MeterValue(reading.date, reading.odometer, reading.unit)
    title, detail = _("Reading"), ""
    if reading.new_meter is not None:
        title = _("Meter replaced")
        detail = _("The new one starts at %(value)s.") % {"value": shown._replace(value=reading.new_meter)}
    address = reverse("admin:fleet_reading_change", args=[reading.pk])
    return Moment(reading.date, title, address, detail, shown, reading.get_flag_display())


def _job(job: StoredJob) -> Moment:
    return Moment(job.date, job.title, detail=job.notes, meter=job.meter, job=job)


def usage_chart(logbook: Logbook, meter: Meter) -> Chart | None:
    """Usage over the vehicle's life, with its replacements. None until the values span two days."""
    timeline, unit = logbook.history.timeline(meter), usual_unit(meter, logbook.last_values)
    if timeline.recent_rate() is None:
        return None
    days = np.unique(np.linspace(timeline.days[0], timeline.days[-1], MAX_POINTS).round().astype(int))
    usage = np.array([timeline.known_at(day) for day in days]) / BASE_UNITS_PER[unit]
    events = [event for counted in logbook.history.events.values() for event in counted]
    series = [Series(_("Since new"), "line", usage.tolist())]
    for kind, colour in MARK_COLOURS.items():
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
