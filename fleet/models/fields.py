"""The fields for prices, quantities and counts."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxLengthValidator, MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from fleet.models.base import LARGEST_AMOUNT


def validate_signed_amount(value: float | Decimal) -> None:
    if not abs(float(value)) <= LARGEST_AMOUNT:
        raise ValidationError(_("Enter a number within a million million of 0, not %g.") % value)


def trimmed_price(price: Decimal) -> Decimal:
    """The same price with two decimals, or as many more as it needs: 12.50, but 0.004."""
    in_cents = round(price, 2)
    return in_cents if in_cents == price else price.normalize()


class PriceField(models.DecimalField):
    """Money with up to six decimals, since a clip can cost 0.004. It reads back without spare zeros."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(max_digits=18, decimal_places=6)
        super().__init__(*args, **kwargs)

    def from_db_value(self, value: Decimal | None, expression: object, connection: object) -> Decimal | None:
        return None if value is None else trimmed_price(value)


class QuantityField(models.FloatField):
    """A quantity of a part, which can be 4.5 litres. A whole one reads back as an integer."""

    def from_db_value(self, value: float | None, expression: object, connection: object) -> float | None:
        return int(value) if value is not None and value % 1 == 0 else value


class CountField(models.PositiveIntegerField):
    """A whole number from 1 up, which is 1 where a form leaves it empty."""

    default_validators = [MinValueValidator(1)]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(default=1, blank=True)
        super().__init__(*args, **kwargs)

    def save_form_data(self, instance: models.Model, data: int | None) -> None:
        super().save_form_data(instance, 1 if data is None else data)


def occurrence_field() -> CountField:
    """The field that tells equal records apart, so that two equal rows of a file are two facts."""
    return CountField(
        _("occurrence"),
        help_text=_("Leave it at 1. For a second record that is the same in every way, enter 2, and so on."),
    )


def address_field(help_text: StrOrPromise = "", name: StrOrPromise = "") -> models.TextField:
    """A postal address, a line for each line."""
    return models.TextField(
        name or _("address"), blank=True, validators=[MaxLengthValidator(500)], help_text=help_text
    )


def tax_field(help_text: StrOrPromise) -> "models.DecimalField[str | float | Decimal | None, Decimal | None]":
    limits = [MinValueValidator(0), MaxValueValidator(100)]
    return models.DecimalField(
        _("tax in %"),
        max_digits=6,
        decimal_places=3,
        null=True,
        blank=True,
        validators=limits,
        help_text=help_text,
    )
