"""The one-click fixes for a flagged record."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from django.db import transaction
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from fleet.derive.rows import Flag
from fleet.models import Event, Reading
from fleet.services import record_once, save_record
from workshop.meters.doubts import Correction, key_of, later_swap, likely_corrections
from workshop.meters.logbook import Logbook
from workshop.meters.values import MeterValue

ABOUT_THE_VALUE = (Flag.BACKWARDS, Flag.TOO_HIGH, Flag.DATE_MISMATCH, Flag.UNREACHABLE, Flag.ZERO)


@dataclass(frozen=True)
class Fix:
    key: str
    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    new_reading: Mapping[str, Any] | None = None
    likely: bool = False


def fixes_for(record: Reading | Event, logbook: Logbook) -> list[Fix]:
    if not record.flag:
        return []
    fixes = list(_other_dates(record, logbook.today)) if record.flag == Flag.FUTURE else []
    if record.flag in ABOUT_THE_VALUE:
        fixes += (
            _reading_fixes(record, logbook) if isinstance(record, Reading) else _event_fixes(record, logbook)
        )
    return [*fixes, Fix("void", _("Void it"), {"voided": True})]


@transaction.atomic
def apply_fix(record: Reading | Event, fix: Fix) -> None:
    if fix.new_reading:
        reading, _new = record_once(Reading(vehicle=record.vehicle, **fix.new_reading), again=True)
        if fix.new_reading.get("confirmed") and not reading.confirmed:
            _change(reading, {"confirmed": True})
    if fix.changes:
        # The parts of one job share its date and odometer, so they share the correction.
        whole_job = isinstance(record, Event) and "voided" not in fix.changes
        for each in _same_job(record) if whole_job else [record]:
            _change(each, fix.changes)


def _change(record: Reading | Event, changes: Mapping[str, Any]) -> None:
    changed = copy.copy(record)
    for name, value in changes.items():
        setattr(changed, name, value)
    # Somebody may have entered the right value already. The wrong one then only has to go.
    if not changed.voided and changed.twin():
        changed = record
        changed.voided = True
    save_record(changed)


def _same_job(record: Reading | Event) -> list[Event]:
    events = Event.objects.filter(voided=False, vehicle=record.vehicle_id)
    return list(events.filter(date=record.date, odometer=record.odometer, unit=record.unit))


def _other_dates(record: Reading | Event, today: date) -> Iterator[Fix]:
    day = record.date
    for parts, reason in (
        ((day.year, day.day, day.month), _("day and month were swapped")),
        ((day.year - 1, day.month, day.day), _("the year was wrong")),
    ):
        with suppress(ValueError):
            if (meant := date(*parts)) <= today:
                yield Fix(f"date/{meant}", f"{date_format(meant)}: {reason}", {"date": meant}, likely=True)


def _reading_fixes(reading: Reading, logbook: Logbook) -> Iterator[Fix]:
    typed = MeterValue(reading.date, reading.odometer, reading.unit)
    others = logbook.without(readings=[reading.pk])
    displaced = 0
    # The record of a replaced meter holds two values, and only its form shows both.
    if reading.new_meter is None:
        displaced = others.displaced_by(typed)
        swap = later_swap(logbook, reading.pk) if reading.flag == Flag.TOO_HIGH else None
        if swap:
            label = _("It is right: the meter was replaced before %(date)s") % {
                "date": date_format(swap.date)
            }
            yield Fix(key_of(swap), label, new_reading=swap.reading_fields(), likely=True)
        for each in _corrections(others, typed, on_event=False):
            yield Fix(key_of(each.shown), str(each), each.shown.reading_fields(), likely=not swap)
    if not reading.confirmed:
        yield Fix("confirm", _confirming(displaced), {"confirmed": True})


def _event_fixes(event: Event, logbook: Logbook) -> Iterator[Fix]:
    day = event.date.toordinal()
    job = {row.id: row for row in logbook.events if (row.day, row.odometer) == (day, event.odometer)}
    assert event.odometer is not None
    typed = MeterValue(event.date, event.odometer, logbook.unit_of(job[event.pk]))
    others = logbook.without(events=job)
    reached = _day_reached(event, typed, logbook)
    # An odometer that the vehicle did show is believed before the date, as it is in the lives.
    redated = reached is not None and others.accepts(typed._replace(date=reached), on_event=True)
    if reached and redated:
        label = _("%(date)s: the day on which the meter showed this") % {"date": date_format(reached)}
        yield Fix(f"date/{reached}", label, {"date": reached}, likely=True)
    for each in _corrections(others, typed, on_event=True):
        if each.shown.old_meter is None:
            changes = {"odometer": each.shown.value, "unit": each.shown.unit}
            yield Fix(key_of(each.shown), str(each), changes, likely=not redated)
        else:
            yield Fix(key_of(each.shown), str(each), new_reading=each.shown.reading_fields(), likely=True)
    by_date = {"odometer": None, "unit": ""}
    yield Fix("estimate", _("The date is right: estimate the odometer"), by_date)
    if event.flag == Flag.UNREACHABLE:
        # Only a reading can be confirmed, so the value moves to one, and the event takes it from there.
        confirmed = typed.reading_fields() | {"confirmed": True}
        yield Fix("confirm", _confirming(others.displaced_by(typed)), by_date, confirmed)


def _confirming(displaced: int) -> str:
    if not displaced:
        return _("It is right: use it")
    text = ngettext("It is right: doubt %d other value", "It is right: doubt %d other values", displaced)
    return text % displaced


def _corrections(others: Logbook, typed: MeterValue, *, on_event: bool) -> list[Correction]:
    """The likely corrections. A replaced meter is offered only at the first of a run of low readings."""
    last = others.last(typed.meter, typed.date)
    follows_a_low_one = any(
        others.history.reading_flags.get(row.id) == Flag.BACKWARDS
        and row.unit == typed.unit
        and row.odometer <= typed.value
        and (last.date.toordinal() if last else 0) <= row.day < typed.date.toordinal()
        for row in others.readings
    )
    found = likely_corrections(others, typed, on_event=on_event)
    return [each for each in found if each.shown.old_meter is None or not follows_a_low_one]


def _day_reached(event: Event, typed: MeterValue, logbook: Logbook) -> date | None:
    history = logbook.history.meters[typed.meter]
    if (usage := history.event_usage.get(event.pk)) is None:
        return None
    return date.fromordinal(round(float(np.interp(usage, history.timeline.usage, history.timeline.days))))
