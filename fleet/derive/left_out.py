"""Name the vehicles and replacements that a fit cannot use, and say why."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from fleet.derive.context import Context
from fleet.derive.lives import PartLives
from fleet.derive.rows import FAILURE, REPLACEMENTS, Flag
from fleet.findings import Finding, FindingKind, Touches
from fleet.units import METER_OF, OLD_READING_DAYS, Meter

MAX_NAMED = 10
# A vehicle waits for its first reading until this many of the fleet's usual gaps have passed.
GAPS_TO_WAIT = 2
# Unread vehicles with no replacement are named once they make up this much of the time in service.
MIN_UNREAD_SHARE = 0.1
MIN_STILL_DAYS = 30
SAMPLED_VEHICLES = 200


class Lost(NamedTuple):
    vehicles: list[str]  # their numbers
    replacements: int
    failures: int


def name_left_out(lives: PartLives, context: Context) -> tuple[PartLives, list[Finding]]:
    """The same lives, with a finding for each reason why some records give no life of known age."""
    meter, findings = METER_OF[context.layout.unit], list(_out_of_service(context))
    if meter is not Meter.CALENDAR:
        places = context.table.places_of(lives.vehicle)
        unread = ~(context.table.watched_usage[meter][places, 1] > 0)
        findings += _without_meter(lives, places, unread, context)
        findings += _meter_stood_still(lives, places, unread, context)
    return lives, findings


def _out_of_service(context: Context) -> Iterator[Finding]:
    flagged = (each for each in context.vehicles if Flag.OUT_OF_SERVICE.value in each.event_flags.values())
    lost = [
        (vehicle.row.number, event.kind)
        for vehicle in flagged
        for event in vehicle.records.events
        if event.component == context.layout.id
        and event.kind in REPLACEMENTS
        and vehicle.event_flags.get(event.id) == Flag.OUT_OF_SERVICE
    ]
    if lost:
        numbers, kinds = zip(*lost, strict=True)
        why = _("They are dated before the vehicle entered service, or after it was retired.")
        effect = _("They count neither in the life nor as demand. Correct their dates, or the vehicles'.")
        records = Lost(list(dict.fromkeys(numbers)), len(kinds), kinds.count(FAILURE))
        yield _finding("out of service", records, why, effect, context)


def _without_meter(
    lives: PartLives, places: np.ndarray, unread: np.ndarray, context: Context
) -> Iterator[Finding]:
    if not unread.any():
        return
    table, meter = context.table, METER_OF[context.layout.unit]
    other = Meter.HOURS if meter is Meter.DISTANCE else Meter.DISTANCE
    days = np.maximum(np.minimum(table.retired, context.as_of) - table.history_from, 0)[places]
    on_other = unread & (table.watched_usage[other][places, 1] > 0)
    overdue = unread & ~on_other & (days > max(GAPS_TO_WAIT * _usual_gap(context, meter), OLD_READING_DAYS))
    slots = lives.event == 0
    if on_other.any():
        why = _("They are read in {other}, and this component ages by {unit}.")
        advice = _("Enter readings in {unit} for them, or give their parts a component of their own.")
        units = {
            "other": _("hours") if other is Meter.HOURS else _("km or miles"),
            "unit": context.layout.unit,
        }
        yield _unaged("other meter", lives[on_other], why.format(**units), advice.format(**units), context)
    if lives.event[overdue].any() or days[overdue & slots].sum() > MIN_UNREAD_SHARE * days[slots].sum():
        why = _("They have no meter reading above 0.")
        advice = _("Enter a reading for each, or let the component age by days.")
        yield _unaged("no readings", lives[overdue], why, advice, context)


def _usual_gap(context: Context, meter: Meter) -> float:
    """The median number of days between a vehicle's meter values."""
    step = len(context.vehicles) // SAMPLED_VEHICLES + 1
    timelines = (vehicle.timeline(meter) for vehicle in context.vehicles[::step])
    gaps = [(each.days[-1] - each.days[0]) / (len(each) - 1) for each in timelines if len(each) > 1]
    return float(np.median(gaps)) if gaps else 0.0


def _meter_stood_still(
    lives: PartLives, places: np.ndarray, unread: np.ndarray, context: Context
) -> Iterator[Finding]:
    days = lives.end_day - np.maximum(lives.start_day, context.table.history_from[places])
    still = (
        ~unread
        & lives.failed
        & (lives.place == 0)
        & (lives.end_usage <= lives.entry_usage)
        & (days >= MIN_STILL_DAYS)
    )
    if still.any():
        why = _("The meter shows no usage in all the time that the failed part was watched.")
        yield _unaged("meter stood still", lives[still], why, _("Check their readings."), context)


def _unaged(subject: str, lives: PartLives, why: str, advice: str, context: Context) -> Finding:
    places = np.unique(context.table.places_of(lives.vehicle)).tolist()
    numbers = [context.vehicles[place].row.number for place in places]
    lost = Lost(numbers, int(np.count_nonzero(lives.event)), int(lives.failed.sum()))
    effect = _("The life and the interval rest on the other records. The forecast still counts these parts.")
    return _finding(subject, lost, why, f"{effect} {advice}", context)


def _finding(subject: str, lost: Lost, why: str, effect: str, context: Context) -> Finding:
    message = _(
        "{name}: the life is fitted without records of these vehicles: {vehicles}. "
        "Replacements left out: {count:,}. {why}"
    )
    evidence = _("Vehicles: {vehicles:,}. Failures among these replacements: {failures:,}.")
    return Finding(
        FindingKind.LEFT_OUT,
        message.format(name=context.name, vehicles=_listed(lost.vehicles), count=lost.replacements, why=why),
        evidence.format(vehicles=len(lost.vehicles), failures=lost.failures),
        effect,
        subject,
        touches=(Touches.INTERVAL, Touches.FORECAST),
    )


def _listed(names: list[str]) -> str:
    """The first few names, and the number of the others."""
    shown = ", ".join(names[:MAX_NAMED])
    if len(names) <= MAX_NAMED:
        return shown
    return _("{names} and {more:,} more").format(names=shown, more=len(names) - MAX_NAMED)
