"""The form of the job screen."""

import datetime
from collections import defaultdict
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from fleet.derive.rows import EventKind
from fleet.models import Event, Position, Vehicle
from workshop.forms.fields import DatedForm, MeterForm, input_for
from workshop.jobs import Job, PartWork
from workshop.meters.doubts import doubt_about_date
from workshop.meters.logbook import load_logbook
from workshop.meters.values import meters_to_read
from workshop.models import WorkOrder
from workshop.vehicles.finding import positions_on

KINDS = [
    (EventKind.FAILURE.value, _("Failed")),
    (EventKind.PREVENTIVE.value, _("Planned")),
    (EventKind.REPAIR.value, _("Repaired")),
]
# Where a field's own name would be unclear on the job screen.
LABELS = {"serial": _("New part's serial"), "downtime_hours": _("Downtime, hours")}
EVENTS_SEARCHED_FOR_MODES = 2000


class PartForm(forms.Form):
    """What was done to one part, with a box for each of the event's details."""

    kind = forms.ChoiceField(choices=KINDS, required=False)

    kinds = KINDS

    def __init__(self, data: Any, position: Position, kind: str) -> None:
        self.position = position
        super().__init__(data, prefix=f"part-{position.pk}", initial={"kind": kind})
        self.fields |= {name: input_for(Event, name, LABELS.get(name)) for name in Event.DETAILS}
        self.fields["mode"].widget.attrs["list"] = f"modes-{position.component_id}"

    def details(self) -> list[forms.BoundField]:
        return [field for field in self if field.name != "kind"]

    def work(self) -> PartWork:
        entered = self.cleaned_data
        return PartWork(self.position, entered["kind"], {name: entered[name] for name in Event.DETAILS})


class JobForm(DatedForm):
    """A vehicle's meters and parts. With a work order, its parts come first and are already chosen."""

    notes = forms.CharField(label=_("Notes"), required=False, widget=forms.Textarea(attrs={"rows": 2}))

    def __init__(self, data: Any, vehicle: Vehicle, order: WorkOrder | None = None) -> None:
        super().__init__(data)
        self.vehicle, self.order, self.logbook = vehicle, order, load_logbook(vehicle.pk)
        ordered = dict.fromkeys(order.positions.all(), order.expected_event) if order else {}
        positions = sorted(positions_on(vehicle), key=lambda each: each not in ordered)
        self.parts = [PartForm(data, each, ordered.get(each, "")) for each in positions]
        self.chosen = [part for part in self.parts if part["kind"].value()]
        meters = meters_to_read(self.logbook.last_values, {each.component.unit for each in positions})
        self.meters = [MeterForm(data, self.logbook, each, on_event=each is meters[0]) for each in meters]

    def doubt_about(self, day: datetime.date) -> str:
        return doubt_about_date(self.logbook, day)

    def clean(self) -> dict[str, Any]:
        # A reported defect can turn out to need no part.
        if not self.chosen and not (self.order and self.cleaned_data.get("notes")):
            advice = _("If none was worked on, say so in the notes.") if self.order else ""
            self.add_error(None, f"{_('Tap Failed, Planned or Repaired beside a part.')} {advice}".strip())
        return super().clean()

    def job(self) -> Job | None:
        """The job that was entered, or None while the form has an error or an open question."""
        settled = [self.settle(), *(part.is_valid() for part in self.chosen)]
        if day := self.cleaned_data.get("date"):
            settled += [meter.settle(day) for meter in self.meters]
        if not (day and all(settled)):
            return None
        parts = [part.work() for part in self.chosen]
        second = self.meters[1].shown if len(self.meters) > 1 else None
        return Job(self.vehicle, day, parts, self.meters[0].shown, second, self.cleaned_data["notes"])

    def usual_modes(self) -> list[tuple[int, list[str]]]:
        """Recent failure modes by component. Offering them keeps one mode from getting many spellings."""
        recent = Event.objects.filter(voided=False).values_list("component", "mode")[
            :EVENTS_SEARCHED_FOR_MODES
        ]
        modes = defaultdict(set)
        for component, mode in recent:
            if mode:
                modes[component].add(mode)
        return [(component, sorted(names)) for component, names in modes.items()]
