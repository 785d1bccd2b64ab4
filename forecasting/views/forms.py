from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from fleet.models import Part
from fleet.models.parts import LARGEST_QUANTITY
from fleet.today import planning_date
from fleet.web.pages import StyledForm
from forecasting.models.orders import LONGEST_REASON


def _quantity(**options: Any) -> forms.IntegerField:
    return forms.IntegerField(min_value=0, max_value=LARGEST_QUANTITY, required=False, **options)


class LineForm(forms.Form):
    """Names its line by the part, since a draft's lines are made anew at each recompute."""

    part = forms.ModelChoiceField(Part.objects.all())
    quantity = _quantity(label=_("Quantity"))
    reason = forms.CharField(label=_("Reason"), max_length=LONGEST_REASON, required=False)


class QuantitiesForm(StyledForm):
    """A quantity for each part, beside the form's own fields."""

    def __init__(self, data: Any, initial: Iterable[tuple[Part, int | None]]) -> None:
        super().__init__(data)
        self.own_fields = [self[name] for name in self.fields]
        self._parts = {}
        for part, quantity in initial:
            widget = forms.NumberInput({"class": "fl-input", "aria-label": part.number})
            self.fields[f"part-{part.pk}"] = _quantity(initial=quantity, widget=widget)
            self._parts[f"part-{part.pk}"] = part

    def field_of(self, part_id: int | None) -> forms.BoundField:
        return self[f"part-{part_id}"]

    @property
    def quantities(self) -> dict[Part, int]:
        given = self.cleaned_data
        return {part: given[name] for name, part in self._parts.items() if given[name] is not None}


class ReceiveForm(QuantitiesForm):
    date = forms.DateField(label=_("Arrived on"), initial=lambda: planning_date().isoformat())
    reference = forms.CharField(label=_("Delivery note"), max_length=100, required=False)


class ReviseForm(QuantitiesForm):
    reason = forms.CharField(label=_("Reason"), max_length=LONGEST_REASON)
