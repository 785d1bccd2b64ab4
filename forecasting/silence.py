"""Records that have stopped look like months in which nothing failed."""

from datetime import date

from django.utils.translation import gettext as _

from fleet.snapshot import Snapshot
from fleet.units import OLD_READING_DAYS


def silence_warning(snapshot: Snapshot) -> str:
    today = snapshot.as_of.toordinal()
    days = (
        row.day
        for by_vehicle in (snapshot.rows.readings, snapshot.rows.events)
        for rows in by_vehicle.values()
        for row in rows
        if row.day <= today
    )
    last = 0
    for day in days:
        last = max(last, day)
        if today - last <= OLD_READING_DAYS:
            return ""
    message = _(
        "The records stop on %(date)s, and the %(days)s days since then count as days without a replacement. "
        "If work is missing, demand is understated: enter it before you order."
    )
    return message % {"date": date.fromordinal(last), "days": today - last} if last else ""
