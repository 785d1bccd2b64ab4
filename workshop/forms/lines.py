"""The rows that a mechanic adds to a job. Rows of one kind repeat their names, so they need no numbering."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any, Self

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from fleet.models import Part
from fleet.models.base import MAX_TEXT_LENGTH
from workshop.forms.fields import Price, TypedNumber, ids_in
from workshop.jobs import Line


def _rows(data: QueryDict, prefix: str, *names: str) -> Iterator[dict[str, str]]:
    for values in zip_longest(*(data.getlist(f"{prefix}-{name}") for name in names), fillvalue=""):
        yield dict(zip(names, values, strict=True))


class PartRow(forms.Form):
    """A part with its quantity."""

    quantity = TypedNumber()

    def __init__(self, part: Part | None, quantity: str) -> None:
        super().__init__({"quantity": quantity})
        self.part = part

    @classmethod
    def sent(cls, data: QueryDict, prefix: str) -> list[Self]:
        rows = list(_rows(data, prefix, "part", "quantity"))
        parts = Part.objects.select_related("superseded_by").in_bulk(ids_in(row["part"] for row in rows))
        by_text = {str(pk): part for pk, part in parts.items()}
        return [cls(by_text.get(row["part"]), row["quantity"]) for row in rows]

    @classmethod
    def filled_in(cls, kit: Iterable[Line]) -> list[Self]:
        return [cls(line.part, _as_typed(line.quantity or 0)) for line in kit]

    def clean(self) -> dict[str, Any]:
        if self.part is None:
            raise forms.ValidationError(_("This part is no longer in the catalogue. Remove the line."))
        if not self.errors and not self.cleaned_data["quantity"]:
            raise forms.ValidationError(_("Enter the quantity, or remove the line."))
        return self.cleaned_data

    def line(self) -> Line:
        return Line(self.part, self.cleaned_data["quantity"])


def _as_typed(quantity: float) -> str:
    text = f"{quantity:.6f}".rstrip("0").rstrip(".")
    # With exactly three decimals, 1.125 could be read as thousands.
    return f"{text}0" if len(text.partition(".")[2]) == 3 else text


class FreeRow(forms.Form):
    """Free text with a cost."""

    description = forms.CharField(required=False, max_length=MAX_TEXT_LENGTH)
    cost = Price()

    @classmethod
    def sent(cls, data: QueryDict) -> list[Self]:
        rows = _rows(data, "free", "description", "cost")
        return [cls(row) for row in rows if any(value.strip() for value in row.values())]

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("description") == "":
            raise forms.ValidationError(_("Say what this cost was for."))
        return self.cleaned_data

    def line(self) -> Line:
        return Line(description=self.cleaned_data["description"], cost=self.cleaned_data["cost"])
