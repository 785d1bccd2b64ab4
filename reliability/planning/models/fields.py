"""Fields and checks that several planning models share."""

from collections.abc import Callable

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from fleet.models.base import LARGEST_AMOUNT
from reliability.planning.wording import ALPHA_HELP, OPTIMISM_HELP


def validate_positive(value: float) -> None:
    if not 0 < value <= LARGEST_AMOUNT:
        message = _("Enter a number above 0 and up to %(largest)s, not %(value)g.")
        raise ValidationError(message % {"largest": f"{LARGEST_AMOUNT:,.0f}", "value": value})


def validate_reliability(value: float) -> None:
    if not 0 < value < 1:
        message = _("A reliability lies strictly between 0 and 1, such as 0.9, not %(value)g.")
        raise ValidationError(message % {"value": value})


def validate_share(value: float) -> None:
    if not 0 <= value <= 1:
        raise ValidationError(_("Enter a number from 0 to 1, not %(value)g.") % {"value": value})


def optional_number(
    label: StrOrPromise, help_text: StrOrPromise = "", check: Callable[[float], None] = validate_positive
) -> "models.FloatField[float | None, float | None]":
    return models.FloatField(label, null=True, blank=True, validators=[check], help_text=help_text)


class FuzzySettings(models.Model):
    """How pairwise judgments become weights."""

    alpha = models.FloatField(
        gettext_lazy("certainty (α)"), default=0.5, validators=[validate_share], help_text=ALPHA_HELP
    )
    optimism = models.FloatField(
        gettext_lazy("optimism"), default=0.5, validators=[validate_share], help_text=OPTIMISM_HELP
    )

    class Meta:
        abstract = True
