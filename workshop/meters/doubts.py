"""The warning that a form gives before it stores a doubtful value."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from workshop.meters.corrections import likely_corrections
from workshop.meters.logbook import UNSAVED, Logbook
from workshop.meters.values import MeterValue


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
