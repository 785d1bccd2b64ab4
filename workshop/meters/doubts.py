"""The warning about a doubtful meter value or date, and what was probably meant."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from string import digits
from typing import NamedTuple

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from fleet.units import BASE_UNITS_PER, Meter, Unit
from workshop.meters.logbook import UNSAVED, Logbook
from workshop.meters.values import MeterValue

# A correction may miss the expected value by the usage since the last one, plus this many days' usage.
SPARE_DAYS = 14
# A meter that shows more than this share of its last value is more likely misread than new.
NEW_METER_SHARE = 0.5


class Correction(NamedTuple):
    shown: MeterValue
    reason: str

    def __str__(self) -> str:
        return f"{self.shown}: {self.reason}"


def likely_corrections(logbook: Logbook, typed: MeterValue, *, on_event: bool) -> list[Correction]:
    """Corrections that pass the screening, likeliest first. The logbook must not hold the value itself."""
    expected = logbook.expected(typed.date, typed.unit)
    if math.isnan(expected):
        return []
    leeway = _leeway(logbook, typed, expected)

    def miss(candidate: Correction) -> float:
        return abs(candidate.shown.in_unit(typed.unit) - expected)

    def best(candidates: Iterator[Correction], within: float = leeway) -> list[Correction]:
        near = sorted((each for each in candidates if miss(each) <= within), key=miss)
        passing = (each for each in near[:3] if logbook.accepts(each.shown, on_event=on_event))
        return [found] if (found := next(passing, None)) else []

    if abs(typed.value - expected) <= leeway:
        # Where the value is only a little off, some change of its digits always fits, and proves little.
        slips = best(_swapped_digits(typed), within=leeway / 10)
    else:
        commonest = {each.shown: each for each in best(_doubled_digit(typed)) + best(_trailing_digit(typed))}
        others = (best(slip(typed)) for slip in (_extra_digit, _swapped_digits, _missing_digit, _wrong_digit))
        slips = list(commonest.values()) or next(filter(None, others), [])
    return sorted(slips + best(_other_unit(typed)), key=miss) + _replaced_meter(logbook, typed, expected)


def _leeway(logbook: Logbook, typed: MeterValue, expected: float) -> float:
    rate = (logbook.history.timeline(typed.meter).recent_rate() or 0.0) / BASE_UNITS_PER[typed.unit]
    last = logbook.last(typed.meter, typed.date)
    return expected - (last.in_unit(typed.unit) if last else 0.0) + SPARE_DAYS * rate


def _other_unit(typed: MeterValue) -> Iterator[Correction]:
    if typed.unit == Unit.KM:
        yield Correction(typed._replace(unit=Unit.MILES.value), _("the figure is in miles"))
    elif typed.meter is Meter.DISTANCE:
        yield Correction(typed._replace(unit=Unit.KM.value), _("the figure is in kilometres"))


def _respelt(typed: MeterValue, spellings: set[str], reason: str) -> Iterator[Correction]:
    for spelling in sorted(spellings - {""}):
        yield Correction(typed._replace(value=round(int(spelling) + typed.value % 1, 3)), reason)


def _splits(typed: MeterValue) -> list[tuple[str, str]]:
    """The whole number's digits, cut in two at each place."""
    text = str(int(typed.value))
    return [(text[:place], text[place:]) for place in range(len(text) + 1)]


def _doubled_digit(typed: MeterValue) -> Iterator[Correction]:
    spellings = {left + right[1:] for left, right in _splits(typed) if left[-1:] == right[:1]}
    return _respelt(typed, spellings, _("a digit was typed twice"))


def _trailing_digit(typed: MeterValue) -> Iterator[Correction]:
    """The value without its last digit, which may be the wheel for tenths."""
    return _respelt(typed, {str(int(typed.value))[:-1]}, _("one digit too many"))


def _extra_digit(typed: MeterValue) -> Iterator[Correction]:
    spellings = {left + right[1:] for left, right in _splits(typed) if right}
    return _respelt(typed, spellings, _("one digit too many"))


def _missing_digit(typed: MeterValue) -> Iterator[Correction]:
    spellings = {left + digit + right for left, right in _splits(typed) for digit in digits}
    return _respelt(typed, spellings, _("a digit was dropped, and this is a guess at it"))


def _swapped_digits(typed: MeterValue) -> Iterator[Correction]:
    spellings = {left + right[1] + right[0] + right[2:] for left, right in _splits(typed) if len(right) > 1}
    return _respelt(typed, spellings, _("two digits were swapped"))


def _wrong_digit(typed: MeterValue) -> Iterator[Correction]:
    spellings = {left + digit + right[1:] for left, right in _splits(typed) if right for digit in digits}
    return _respelt(typed, spellings, _("one digit was wrong"))


def _replaced_meter(logbook: Logbook, typed: MeterValue, expected: float) -> list[Correction]:
    last = logbook.last(typed.meter, typed.date)
    if last is None or typed.value > NEW_METER_SHARE * last.in_unit(typed.unit):
        return []
    # A later value that follows on from the old meter shows that it stayed.
    if logbook.next_after(typed.meter, typed.date):
        return []
    old = typed._replace(value=float(math.ceil(expected)))
    shown = typed._replace(old_meter=old.value)
    reason = _("the meter was replaced, and the old one would now show about %(old)s") % {"old": old}
    return [Correction(shown, reason)] if logbook.accepts(shown, on_event=False) else []


def later_swap(logbook: Logbook, reading_id: int) -> MeterValue | None:
    """An unrecorded change of meter after this reading, which would explain why it is flagged."""
    [doubted] = [row for row in logbook.readings if row.id == reading_id]
    rows = sorted(
        (row for row in logbook.readings if row.unit == doubted.unit), key=lambda row: (row.day, row.odometer)
    )
    for before, last, first in zip(rows, rows[1:], rows[2:], strict=False):
        if last.day >= doubted.day and first.odometer <= NEW_METER_SHARE * last.odometer:
            pace = (last.odometer - before.odometer) / max(last.day - before.day, 1)
            old = float(math.ceil(last.odometer + pace * (first.day - last.day)))
            swap = MeterValue(date.fromordinal(first.day), first.odometer, first.unit, old)
            flagged, left = logbook.flagged(), logbook.adding(swap, on_event=False).flagged()
            # One high reading alone is more likely a slip.
            return swap if left < flagged - {(False, reading_id)} else None
    return None


class Choice(NamedTuple):
    key: str
    label: str
    shown: MeterValue


@dataclass(frozen=True)
class Doubt:
    message: str
    choices: list[Choice]  # the last one keeps the value


def doubt_about(logbook: Logbook, typed: MeterValue, *, on_event: bool) -> Doubt | None:
    flagged = logbook.adding(typed, on_event=on_event).flagged() - logbook.flagged()
    if not flagged:
        return None
    message = _clash(logbook, typed)
    if (on_event, UNSAVED) not in flagged:
        message += " " + _("If yours is right, keep it: the other value is then flagged.")
    offers = [(str(each), each.shown) for each in likely_corrections(logbook, typed, on_event=on_event)]
    offers.append((_("Keep %(typed)s, to be checked later") % {"typed": typed}, typed))
    # A key names the question too, so an answer given before the value was retyped counts for nothing.
    return Doubt(message, [Choice(f"{key_of(typed)}>{key_of(shown)}", text, shown) for text, shown in offers])


def key_of(shown: MeterValue) -> str:
    return "/".join(map(str, shown))


def _clash(logbook: Logbook, typed: MeterValue) -> str:
    last, later = logbook.last(typed.meter, typed.date), logbook.next_after(typed.meter, typed.date)
    if last and typed.value < last.in_unit(typed.unit):
        text, other = _("%(typed)s is less than the %(other)s of %(date)s."), last
    elif later and typed.value > later.in_unit(typed.unit):
        text, other = _("%(typed)s is more than the later %(other)s of %(date)s."), later
    elif last and typed.value > logbook.expected(typed.date, typed.unit):
        text, other = _("%(typed)s is more than the vehicle can have done since %(other)s on %(date)s."), last
    elif later:
        text, other = _("%(typed)s is too little to have become %(other)s by %(date)s."), later
    else:
        return _("%(typed)s does not fit the vehicle's other values.") % {"typed": typed}
    return text % {"typed": typed, "other": other, "date": date_format(other.date)}


def doubt_about_date(logbook: Logbook, day: date) -> str:
    """Why work on that day would be left out; empty if it would count."""
    vehicle = logbook.vehicle
    if day > logbook.today:
        return _("%(date)s is in the future, so the work will not count until then.") % {
            "date": date_format(day)
        }
    if not vehicle.in_service <= day.toordinal() <= (vehicle.retired or day.toordinal()):
        return _("The vehicle was not in service on %(date)s, so the work will not count.") % {
            "date": date_format(day)
        }
    return ""
