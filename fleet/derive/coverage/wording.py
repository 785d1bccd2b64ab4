"""The findings about what the records cover, in words."""

from collections.abc import Mapping
from datetime import date

from django.utils.translation import gettext as _

from fleet.derive.coverage.activity import YEAR, Span
from fleet.derive.coverage.pauses import Pause
from fleet.derive.coverage.site import MAX_UNOBSERVED_DAYS, text_of
from fleet.derive.coverage.starts import LateStart
from fleet.derive.rows import VehicleRow
from fleet.findings import Finding, FindingKind

MAX_VEHICLES_NAMED = 10


def _about(count: float) -> str:
    """A count to two figures, so that a finding does not change with every new job."""
    return f"{float(f'{count:.2g}'):,.0f}"


def _confirmed() -> str:
    return _("This was confirmed earlier, so it still applies.")


def late_start(day: int, found: LateStart | None, whose: str, subject: str, depot: int | None) -> Finding:
    """`whose` names the records, as the subject of a sentence."""
    facts = {"whose": whose, "date": date.fromordinal(day)}
    return Finding(
        FindingKind.LATE_START,
        message=_(
            "%(whose)s begin on %(date)s, long after the vehicles entered service. "
            "The parts that were on them then count as being of unknown age."
        )
        % facts,
        evidence=_start_evidence(found) if found else _confirmed(),
        effect=_(
            "Fleetlife skips the time before %(date)s when it works out how long parts last and how many you "
            "use. Otherwise it would look like years without a failure. A vehicle's own “history from” date "
            "always stands."
        )
        % facts,
        subject=subject,
        facts={"start": text_of(day)} | ({"depot": depot} if depot else {}),
        confirm=_("The records begin then"),
        overrule=_("Nothing was replaced before"),
    )


def _start_evidence(found: LateStart) -> str:
    silence = _(
        "%(vehicles)s vehicles were in service before then, typically for %(years).1f years. "
        "At the rate on record, they would have had about %(missed)s jobs in that time, but have %(strays)s."
    ) % {
        "vehicles": found.vehicles,
        "years": found.silent_days / YEAR,
        "missed": _about(found.missed),
        "strays": found.strays or _("none"),
    }
    signs = {
        "ages": _("Vehicles of different ages all begin to have jobs at that date."),
        "readings": _("The meter readings begin at the same time."),
        "repeats": _("The jobs begin at their full rate, and soon repeat on the same vehicles."),
    }
    return f"{silence} {signs[found.sign]}"


def _pause_evidence(found: Pause) -> str:
    jobs = _("At the usual rate, there would have been about %s jobs in that time.") % _about(found.expected)
    return f"{jobs} {_('The meter readings go on.')}" if found.readings_go_on else jobs


def gap(span: Span, found: Pause | None, subject: str) -> Finding:
    dates = {"first": text_of(span.first), "last": text_of(span.last)}
    return Finding(
        FindingKind.GAP,
        message=_("The jobs from %(first)s to %(last)s are missing, so that time is left out.") % dates,
        evidence=_pause_evidence(found) if found else _confirmed(),
        effect=_(
            "Fleetlife skips those days when it works out how long parts last and how many you use. Any part "
            "may have been changed in that time, so the ages of the parts that were fitted before are "
            "unknown. Import the missing jobs if you have them."
        ),
        subject=subject,
        facts=dates,
        confirm=_("Those jobs are missing"),
        overrule=_("No work was done then"),
    )


def jobs_stopped(until: int, readings_go_on: bool, found: Pause | None, subject: str, today: int) -> Finding:
    stop = (
        _("No job has been entered since %(date)s, %(days)s days ago, although the readings go on.")
        if readings_go_on
        else _("The records stop on %(date)s, %(days)s days ago.")
    ) % {"date": text_of(until), "days": today - until}
    if today - until <= MAX_UNOBSERVED_DAYS:
        effect = _(
            "The forecast assumes that work went on as usual. After a month, the parts that it would have "
            "used are taken off the stock, as an estimate."
        )
    elif readings_go_on:
        effect = _("The time since is left out, and the ages of all parts are unknown.")
    else:
        effect = _("The days since count as days without a replacement, so demand may be understated.")
    return Finding(
        FindingKind.JOBS_STOPPED,
        message=f"{stop} {_('Enter the missing work, or count the stock, before you order.')}",
        evidence=_pause_evidence(found) if found else _confirmed(),
        effect=effect,
        subject=subject,
        facts={"until": text_of(until), "readings_go_on": readings_go_on},
        confirm=_("Jobs are missing"),
        overrule=_("No work was done since"),
    )


def silent_vehicles(last_days: Mapping[VehicleRow, int], subject: str) -> Finding:
    named = [f"{row.number} ({text_of(day)})" for row, day in last_days.items()]
    more = len(named) - MAX_VEHICLES_NAMED
    examples = ", ".join(named[:MAX_VEHICLES_NAMED]) + (_(" and %s more") % more if more > 0 else "")
    return Finding(
        FindingKind.SILENT_VEHICLES,
        message=_(
            "Vehicles that seem to have left without a retirement, and are no longer forecast: %(count)s."
        )
        % {"count": len(named)},
        evidence=_(
            "They have had no job or reading for far longer than usual, while the other vehicles' records "
            "went on. Their last records: %s."
        )
        % examples,
        effect=_(
            "Each counts as retired on the day of its last record, in lives, forecasts, orders and the due "
            "list. A new job or reading brings it back. Enter the real dates of retirement if you know them."
        ),
        subject=subject,
        facts={"vehicles": {str(row.id): text_of(day) for row, day in last_days.items()}},
        confirm=_("They have left"),
        overrule=_("They are still in service"),
    )
