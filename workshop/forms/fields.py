"""Numbers as a mechanic types them, on whichever keyboard."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from fleet.models.base import validate_amount
from fleet.tables.numbers import number_meanings


class TypedNumber(forms.CharField):
    """Takes either decimal mark, and thousands marks."""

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
