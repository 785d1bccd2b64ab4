from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from fleet.models import Vehicle
from workshop.forms.day import DayInput
from workshop.models import WorkOrder
from workshop.orders import mechanics_for
from workshop.vehicles.finding import positions_on


class AssignmentForm(forms.Form):
    assignee: forms.Field = forms.ModelChoiceField(
        None, label=_("Assigned to"), required=False, empty_label=_("Nobody yet")
    )
    due = forms.DateField(label=_("Do by"), required=False, widget=DayInput)

    def __init__(self, data: Any, vehicle: Vehicle, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=initial)
        self.fields["assignee"].queryset = mechanics_for(vehicle)  # type: ignore[attr-defined]


class OpeningForm(AssignmentForm):
    origin = forms.ChoiceField(label=_("Reason"), choices=WorkOrder.Origin.choices, widget=forms.RadioSelect)
    description = forms.CharField(
        label=_("What is wrong, or to be done"), required=False, widget=forms.Textarea(attrs={"rows": 3})
    )
    positions: forms.Field = forms.ModelMultipleChoiceField(
        None, label=_("Parts, if you know them"), required=False, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, data: Any, vehicle: Vehicle, initial: dict[str, Any]) -> None:
        super().__init__(data, vehicle, initial)
        self.fields["positions"].queryset = positions_on(vehicle)  # type: ignore[attr-defined]
