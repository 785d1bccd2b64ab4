"""One fitted part, as people see it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from fleet.models import Position
from fleet.units import OLD_READING_DAYS
from reliability.planning.due.ages import Remark
from reliability.planning.due.schedule import WARNING_SHARE
from reliability.planning.policies import Policy
from reliability.planning.wording import rule_in_words

STATUSES = {
    "overdue": _("Overdue"),
    "soon": _("Due soon"),
    "later": _("Coming"),
    "undated": _("No date"),
    "retires": _("Retires first"),
    "unplanned": _("No interval"),
}
_TONES = {"overdue": "bad", "soon": "warning", "undated": "warning"}
_REMARKS = {
    Remark.UNKNOWN_AGE: _("Fitted before the records begin: it may be older, and due sooner."),
    Remark.NO_READINGS: _(
        "No meter readings, so any usage shown is that of similar vehicles. Enter a reading."
    ),
    Remark.OLD_READING: format_lazy(
        _("The last reading is over {days} days old, so the age is an estimate."), days=OLD_READING_DAYS
    ),
    Remark.STANDING: _("The vehicle's meter is not moving."),
    Remark.ARRIVING: _("The vehicle has not arrived yet."),
    Remark.RETIRES_FIRST: _("The vehicle retires before this falls due."),
}


@dataclass(frozen=True)
class FittedPart:
    """Where `age_known` is false, the ages are the least, and `due` the latest, that they can be."""

    vehicle_id: int
    component_id: int
    position_id: int
    component: str
    position: str
    unit: str
    age: float | None
    age_days: int
    age_known: bool
    chance: float | None  # of failing in the next 30 days; None without a life or any usage to go by
    policy: Policy
    due: date | None
    status: str  # a key of STATUSES
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, row: Mapping[str, Any], position: Position, unit: str, policy: Policy, today: int
    ) -> "FittedPart":
        """`row` is one row of a `schedule`."""
        remarks = Remark(int(row["remarks"]))
        return cls(
            vehicle_id=int(row["vehicle"]),
            component_id=position.component_id,
            position_id=position.pk,
            component=position.component.name,
            position=position.name,
            unit=unit,
            age=_known(round(row["age"], 6)),
            age_days=int(row["age_days"]),
            age_known=Remark.UNKNOWN_AGE not in remarks,
            chance=_known(row["chance"]),
            policy=policy,
            due=date.fromordinal(int(row["due"])) if math.isfinite(row["due"]) else None,
            status=_status(row, remarks, today) if policy.replaces else "unplanned",
            notes=tuple(str(_REMARKS[remark]) for remark in remarks),
        )

    @property
    def rule(self) -> str:
        return rule_in_words(self.policy.usage, self.unit, self.policy.days)

    @property
    def status_label(self) -> str:
        return str(STATUSES[self.status])

    @property
    def tone(self) -> str:
        return _TONES.get(self.status, "")


def _status(row: Mapping[str, Any], remarks: Remark, today: int) -> str:
    if Remark.RETIRES_FIRST in remarks:
        return "retires"
    if row["due"] < today:
        return "overdue"
    if row["due"] == today or row["used"] >= 1 - WARNING_SHARE:
        return "soon"
    return "later" if math.isfinite(row["due"]) else "undated"


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
