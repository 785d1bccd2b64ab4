"""The form of the job screen."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from fleet.derive.rows import REPLACEMENTS, EventKind
from fleet.models import Event, JobLine, Position, Vehicle
from fleet.models.parts import LARGEST_QUANTITY
from workshop.forms.fields import DatedForm, MeterForm, ids_in, input_for
from workshop.forms.lines import FreeRow, PartRow
from workshop.jobs import Job, Line, PartWork, usual_kits
from workshop.meters.doubts import doubt_about_date
from workshop.meters.logbook import load_logbook
from workshop.meters.values import meters_to_read
from workshop.models import WorkOrder
from workshop.vehicles.shortlist import RECENT_EVENTS, Badge, Shortlist

KINDS = [
    (EventKind.FAILURE.value, _("Failed")),
    (EventKind.PREVENTIVE.value, _("Planned")),
    (EventKind.REPAIR.value, _("Repaired")),
]
# These are rare, so they appear only once a component is chosen.
OTHER_KINDS = [
    (EventKind.REPLACED.value, _("Reason unknown")),
    (EventKind.CAMPAIGN.value, _("Recall or retrofit")),
]
# Where a field's own name would be unclear on the job screen.
LABELS = {
    "serial": _("New part's serial"),
    "batch": _("New part's batch"),
    "cost": _("Total cost"),
    "downtime_hours": _("Downtime, hours"),
}


class PartForm(forms.Form):
    """What was done to one part. Its details and its kit are shown only once it is chosen."""

    kind = forms.ChoiceField(choices=[*KINDS, *OTHER_KINDS], required=False)
    quantity = forms.IntegerField(
        label=_("How many were replaced"), required=False, initial=1, min_value=1, max_value=LARGEST_QUANTITY
    )

    kinds, other_kinds = KINDS, OTHER_KINDS
    badges: Sequence[Badge] = ()
    modes: Sequence[str] = ()

    def __init__(self, data: QueryDict | None, position: Position, kind: str = "") -> None:
        self.position, self.kit_prefix = position, f"part-{position.pk}-kit"
        super().__init__(data, prefix=f"part-{position.pk}", initial={"kind": kind})
        self.fields |= {name: input_for(Event, name, LABELS.get(name)) for name in Event.DETAILS}
        self.fields["mode"].widget.attrs["list"] = f"modes-{position.pk}"
        self.fields["cost"].widget.attrs["placeholder"] = _("if not just the parts")
        # A form that was sent without its kit means the usual one. An emptied kit means no part.
        self.kit = PartRow.sent(data, self.kit_prefix) if data and self.kit_prefix in data else None
        self.shown_kit = self.kit

    def details(self) -> list[forms.BoundField]:
        return [self[name] for name in Event.DETAILS]

    def is_valid(self) -> bool:
        return super().is_valid() and all(row.is_valid() for row in self._kit_used() or ())

    def _kit_used(self) -> list[PartRow] | None:
        return self.kit if self["kind"].value() in REPLACEMENTS else None

    def work(self) -> PartWork:
        entered, kit = self.cleaned_data, self._kit_used()
        details = {name: entered[name] for name in Event.DETAILS}
        if entered["kind"] in REPLACEMENTS:
            details["quantity"] = entered["quantity"] or 1
        lines = None if kit is None else [row.line() for row in kit]
        return PartWork(self.position, entered["kind"], details, lines)


def fill_in_details(vehicle: Vehicle, parts: Sequence[PartForm]) -> None:
    """Give the parts their usual kits and recent failure modes, which keeps a mode to one spelling."""
    kits = usual_kits(vehicle, [part.position for part in parts])
    events = Event.objects.filter(voided=False, component__in={part.position.component_id for part in parts})
    modes = defaultdict(set)
    for component, mode in events.exclude(mode="").values_list("component", "mode")[:RECENT_EVENTS]:
        modes[component].add(mode)
    for part in parts:
        part.modes = sorted(modes[part.position.component_id])
        if part.kit is None:
            part.shown_kit = PartRow.filled_in(kits[part.position.pk])


class JobForm(DatedForm):
    """A vehicle's meters, components and lines. With a work order, its parts are already chosen."""

    labour_hours = input_for(JobLine, "labour_hours")
    reference = input_for(JobLine, "reference", _("Job or invoice number"))
    notes = forms.CharField(label=_("Notes"), required=False, widget=forms.Textarea(attrs={"rows": 2}))

    def __init__(self, data: QueryDict | None, vehicle: Vehicle, order: WorkOrder | None = None) -> None:
        super().__init__(data)
        self.fields["labour_cost"] = input_for(JobLine, "cost", _("Labour cost"))
        self.vehicle, self.order, self.logbook = vehicle, order, load_logbook(vehicle.pk)
        ordered = {each.pk: order.expected_event for each in order.positions.all()} if order else {}
        self.shortlist = Shortlist(vehicle, [*ordered, *_positions_sent(data or QueryDict())])
        self.due, self.others = (
            [PartForm(data, each, ordered.get(each.pk, "")) for each in positions]
            for positions in (self.shortlist.due, self.shortlist.others)
        )
        for part in self.due:
            part.badges = self.shortlist.badges[part.position.pk]
        self.chosen = [part for part in [*self.due, *self.others] if part["kind"].value()]
        fill_in_details(vehicle, self.chosen)
        self.part_rows = PartRow.sent(data, "other") if data else []
        self.free_rows = FreeRow.sent(data) if data else []
        units = {each.component.unit for each in self.shortlist.fitted.values()}
        meters = meters_to_read(self.logbook.last_values, units)
        self.meters = [MeterForm(data, self.logbook, each, on_event=each is meters[0]) for each in meters]

    def doubt_about(self, day: datetime.date) -> str:
        return doubt_about_date(self.logbook, day)

    def clean(self) -> dict[str, Any]:
        has_lines = self.part_rows or self.free_rows or self._labour()
        # A reported defect can turn out to need no part.
        if not (self.chosen or has_lines or self.errors or (self.order and self.cleaned_data.get("notes"))):
            missing = _("Tap Failed, Planned or Repaired beside a component, or add a line below.")
            advice = _("If no work was needed, say so in the notes.") if self.order else ""
            self.add_error(None, f"{missing} {advice}".strip())
        return super().clean()

    def _labour(self) -> list[Line]:
        hours, cost = self.cleaned_data.get("labour_hours"), self.cleaned_data.get("labour_cost")
        if hours is None and cost is None:
            return []
        return [Line(description=str(_("Labour")) if hours is None else "", cost=cost, labour_hours=hours)]

    def job(self) -> Job | None:
        """The job that was entered, or None while the form has an error or an open question."""
        rows: list[PartRow | FreeRow] = [*self.part_rows, *self.free_rows]
        settled = [self.settle(), *(each.is_valid() for each in [*self.chosen, *rows])]
        if day := self.cleaned_data.get("date"):
            settled += [meter.settle(day) for meter in self.meters]
        if not (day and all(settled)):
            return None
        return Job(
            self.vehicle,
            day,
            [part.work() for part in self.chosen],
            odometer=self.meters[0].shown,
            second_meter=self.meters[1].shown if len(self.meters) > 1 else None,
            notes=self.cleaned_data["notes"],
            reference=self.cleaned_data["reference"],
            lines=[*(row.line() for row in rows), *self._labour()],
        )


def _positions_sent(data: QueryDict) -> list[int]:
    return ids_in(name.removeprefix("part-").removesuffix("-kind") for name in data if data[name])
