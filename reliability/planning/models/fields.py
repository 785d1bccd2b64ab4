"""Checks that several planning records share."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fleet.models.base import LARGEST_AMOUNT


def validate_positive(value: float) -> None:
    if not 0 < value <= LARGEST_AMOUNT:
        message = _("Enter a number above 0 and up to %(largest)s, not %(value)g.")
        raise ValidationError(message % {"largest": f"{LARGEST_AMOUNT:,.0f}", "value": value})
