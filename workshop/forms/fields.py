"""The inputs that the workshop's forms share: a date, typed numbers and a meter's box."""

import datetime
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from fleet.models import Reading
from fleet.models.base import validate_amount
from fleet.services import ChangedSinceEntry, refuse_if_changed_since_entry
from fleet.tables.conventions import number_meanings
from fleet.units import METER_OF, Meter
from workshop.meters.doubts import Doubt, doubt_about, doubt_about_date
from workshop.meters.logbook import Logbook
from workshop.meters.values import LastValues, MeterValue, usual_unit


def ids_in(texts: Iterable[str]) -> list[int]:
    return [int(text) for text in texts if text.isdecimal() and len(text) < 19]


class DayInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class DatedForm(forms.Form):
    """A form with a date. It asks once about a doubtful date, which the user can then keep."""

    date = forms.DateField(label=gettext_lazy("Date"), initial=timezone.localdate, widget=DayInput)
    kept_date = forms.DateField(required=False)

    date_doubt = ""

    def doubt_about(self, day: datetime.date) -> str:
        return (
            _("%(date)s is in the future.") % {"date": date_format(day)} if day > timezone.localdate() else ""
        )

    def clean(self) -> dict[str, Any]:
        if day := self.cleaned_data.get("date"):
            self.date_doubt = self.doubt_about(day)
        return self.cleaned_data

    def settle(self) -> bool:
        """Whether the form is valid and nothing is left to ask."""
        if not self.is_valid():
            return False
        return not self.date_doubt or self.cleaned_data["kept_date"] == self.cleaned_data["date"]


class TypedNumber(forms.CharField):
    """A number typed with either decimal mark, and with or without thousands marks."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)

    def clean(self, value: Any) -> Any:
        if not (text := super().clean(value)):
            return None
        meanings = sorted(set(number_meanings(text).values()))
        if not meanings:
            raise forms.ValidationError(_("“%(text)s” is not a number.") % {"text": text})
        number = self.settle(text, meanings)
        validate_amount(number)
        return number

    def settle(self, text: str, meanings: list[float]) -> float:
        if len(meanings) > 1:
            message = _("“%(text)s” can be read in two ways. Leave out the thousands mark, or a decimal.")
            raise forms.ValidationError(message % {"text": text})
        return meanings[0]


class MeterNumber(TypedNumber):
    def settle(self, text: str, meanings: list[float]) -> float:
        # No meter shows three decimals, so 95,000 and 95.000 both mean thousands.
        return meanings[-1]


class Price(TypedNumber):
    def clean(self, value: Any) -> Decimal | None:
        number = super().clean(value)
        return None if number is None else Decimal(f"{number:.2f}")


def input_for(model: type[models.Model], name: str, label: StrOrPromise | None = None) -> forms.Field:
    """The optional box for a model's field, which takes numbers as a mechanic types them."""
    field: Any = model._meta.get_field(name)
    label = label or capfirst(field.verbose_name)
    if isinstance(field, models.DecimalField):
        return Price(label=f"{label}, {settings.CURRENCY}" if settings.CURRENCY else label)
    if isinstance(field, models.FloatField):
        return TypedNumber(label=label)
    return field.formfield(label=label, required=False)


class MeterBox:
    """The box for one meter of one vehicle. While it is empty it needs no form, and no logbook."""

    on_event = False
    typed = ""

    def __init__(self, vehicle_id: int, meter: Meter, last_values: LastValues) -> None:
        self.vehicle_id, self.meter = vehicle_id, meter
        self.prefix: str | None = f"{meter.value}-{vehicle_id}"
        self.label = _("Hour meter") if meter is Meter.HOURS else _("Odometer")
        self.last = last_values.get(meter)
        self.units = [unit for unit, each in METER_OF.items() if each is meter]
        self.chosen_unit = usual_unit(meter, last_values)


class MeterForm(MeterBox, forms.Form):
    """What was typed into a box. A doubtful value waits for the user's choice, which may be to keep it."""

    value = MeterNumber()
    unit = forms.ChoiceField(required=False)
    choice = forms.CharField(required=False)

    def __init__(self, data: Any, logbook: Logbook, meter: Meter, *, on_event: bool = False) -> None:
        MeterBox.__init__(self, logbook.vehicle.id, meter, logbook.last_values)
        forms.Form.__init__(self, data, prefix=self.prefix)
        self.fields["unit"].choices = [(unit, unit) for unit in self.units]  # type: ignore[attr-defined]
        self.logbook, self.on_event = logbook, on_event
        self.typed = self["value"].value() or ""
        self.chosen_unit = self["unit"].value() or self.chosen_unit
        self.doubt: Doubt | None = None
        self.shown: MeterValue | None = None

    def settle(self, day: date) -> bool:
        """Whether nothing is left to ask. `shown` is then the value to store, if one was typed."""
        if not self.is_valid():
            return False
        if self.cleaned_data["value"] is None:
            return True
        typed = MeterValue(day, self.cleaned_data["value"], self.chosen_unit)
        if not self.on_event and self._was_taken_back(typed):
            return False
        self.doubt = self._doubt(typed)
        if self.doubt is None:
            self.shown = typed
        else:
            answers = {choice.key: choice.shown for choice in self.doubt.choices}
            self.shown = answers.get(self.cleaned_data["choice"])
        return self.shown is not None

    def _was_taken_back(self, typed: MeterValue) -> bool:
        """Whether this very reading has been voided or corrected. The box then says so."""
        try:
            refuse_if_changed_since_entry(Reading(vehicle_id=self.vehicle_id, **typed.reading_fields()))
        except ChangedSinceEntry as error:
            self.add_error("value", error)
            return True
        return False

    def _doubt(self, typed: MeterValue) -> Doubt | None:
        # A doubtful date has a warning of its own, and the value cannot be judged without it.
        if typed.date > self.logbook.today or (self.on_event and doubt_about_date(self.logbook, typed.date)):
            return None
        return doubt_about(self.logbook, typed, on_event=self.on_event)
