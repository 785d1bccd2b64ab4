"""Let a component age by what its vehicles' records measure, where they lack the meter of its unit.

The component's unit itself is changed, so that every page and result agrees. Its history tells these changes
from a person's, by a fixed reason, and so the unit that was entered comes back once its meter is read.
Days that Fleetlife chose for a new component, for want of any reading, give way to the first meter that fits.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from fleet.changes import lock_records
from fleet.derive.lives import FleetTable
from fleet.findings import Finding, FindingKind, Touches
from fleet.models import Component
from fleet.services import save_record
from fleet.snapshot import ComponentRecords, Snapshot
from fleet.units import METER_OF, Meter, Unit

# These reasons are stored and searched for, so they are never translated.
FOR_WANT_OF_A_METER = "The unit follows the meters on record"
STATED_IN_A_FILE = "The unit was stated in a file"
MIN_REPLACEMENTS = 3
# The entered unit gives way if it measures less than this share of the replacements.
MIN_MEASURED = 0.25
# Another meter takes its place, before the calendar, if it measures this share.
ENOUGH_MEASURED = 0.75


class Entered(NamedTuple):
    unit: str
    stated: bool = True  # by a person or a file


def note_unstated_unit(component: Component, user: int | None) -> None:
    """Record that nobody chose this new component's unit. If that is days, it then follows the meters."""
    if component.unit == Unit.DAYS:
        component.history.update(history_change_reason=FOR_WANT_OF_A_METER, history_user=user)


def settle_units(components: Iterable[Component], snapshot: Snapshot) -> bool:
    """Give each component the unit that its records can support. Returns whether any changed."""
    switches = Component.history.filter(history_change_reason=FOR_WANT_OF_A_METER)
    switched = set(switches.order_by().values_list("id", flat=True))
    changed = False
    for component in components:
        entered = entered_unit(component) if component.pk in switched else Entered(component.unit)
        if (unit := _usable_unit(component.pk, entered, snapshot)) != component.unit:
            changed |= _switch(component, unit)
    return changed


def entered_unit(component: Component) -> Entered:
    """The unit that a person or a file last gave the component, or days if none ever did."""
    versions = component.history.order_by("history_id").values_list("unit", "history_change_reason")
    entered = previous = None
    for unit, reason in versions:
        if reason == STATED_IN_A_FILE or (unit != previous and reason != FOR_WANT_OF_A_METER):
            entered = unit
        previous = unit
    if entered is None and versions and versions[0][0] == Unit.DAYS:
        return Entered(Unit.DAYS.value, stated=False)
    return Entered(entered or component.unit)


def _usable_unit(component: int, given: Entered, snapshot: Snapshot) -> str:
    entered, stated = given
    answer = snapshot.answers.about(component).get(FindingKind.NO_METER, entered)
    if answer:
        return answer.facts["unit"] if answer.agrees else entered
    if stated and (entered == Unit.DAYS or _is_read(snapshot.table, METER_OF[entered]).all()):
        return entered
    vehicles = snapshot.table.replacements(component).vehicle
    measured = {meter: _is_read(snapshot.table, meter)[vehicles].sum() for meter in Meter}
    suffices = stated and measured[METER_OF[entered]] >= MIN_MEASURED * len(vehicles)
    if len(vehicles) < MIN_REPLACEMENTS or suffices:
        return entered
    if measured[Meter.HOURS] >= ENOUGH_MEASURED * len(vehicles):
        return Unit.HOURS.value
    if measured[Meter.DISTANCE] >= ENOUGH_MEASURED * len(vehicles):
        units = [rows[0].unit for rows in snapshot.rows.readings.values() if rows]
        return max((Unit.KM.value, Unit.MILES.value), key=units.count)
    return Unit.DAYS.value


def _is_read(table: FleetTable, meter: Meter) -> np.ndarray:
    return table.watched_usage[meter][:, 1] > 0


@transaction.atomic
def _switch(component: Component, unit: str) -> bool:
    lock_records()
    stored = Component.objects.filter(pk=component.pk, unit=component.unit).first()
    if stored is None:
        return False  # Someone changed it meanwhile, and the next run starts from that.
    stored.unit = component.unit = unit
    stored._change_reason = FOR_WANT_OF_A_METER  # type: ignore[attr-defined]
    save_record(stored)
    return True


def unit_findings(records: ComponentRecords) -> Iterator[Finding]:
    """A finding if the component ages by another unit than the one that was entered."""
    component = records.component
    entered, stated = entered_unit(component)
    answer = records.answers.get(FindingKind.NO_METER, entered)
    if entered == component.unit and answer is None:
        return
    unit = answer.facts["unit"] if answer else component.unit
    facts = {"name": component.name, "entered": entered, "unit": unit}
    if stated:
        message = _("{name} was set to age by {entered}, but its vehicles have no such readings.")
        if entered != component.unit:
            message += " " + _("It ages by {unit} instead.")
        evidence = _("Most of its replacements are on vehicles with no meter value in {entered}.")
        effect = _(
            "Its life, intervals and due dates are in {unit}. Unless you confirm that, it goes back to "
            "{entered} once those readings are entered."
        )
    else:
        message = _("{name} aged by days for want of meter readings, and those have now arrived.")
        if entered != component.unit:
            message += " " + _("It ages by {unit} instead.")
        evidence = _("Most of its replacements are on vehicles with a meter value in {unit}.")
        effect = _("Its life, intervals and due dates are in {unit}, unless you go back to days.")
    yield Finding(
        FindingKind.NO_METER,
        message.format(**facts),
        evidence.format(**facts),
        effect.format(**facts),
        entered,
        touches=tuple(Touches) if stated else (Touches.INTERVAL,),
        facts={"unit": unit},
        confirm=_("Keep {unit}").format(**facts),
        overrule=_("Go back to {entered}").format(**facts),
    )
