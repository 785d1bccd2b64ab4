"""The validators, fields and abstract models that planning's models share.

Released migrations import the validators from this module.
"""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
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
    """The two settings of fuzzy AHP, which turns pairwise judgments into weights."""

    alpha = models.FloatField(
        gettext_lazy("certainty (α)"), default=0.5, validators=[validate_share], help_text=ALPHA_HELP
    )
    optimism = models.FloatField(
        gettext_lazy("optimism"), default=0.5, validators=[validate_share], help_text=OPTIMISM_HELP
    )

    class Meta:
        abstract = True


class FleetResult(models.Model):
    """A stored result that belongs to no single component, with its date and revision."""

    as_of = models.DateField(help_text="Records dated after this day were not used.")
    revision = models.BigIntegerField(help_text="The revision of the records.")
    computed_at = models.DateTimeField(auto_now=True)
    basis = models.CharField(max_length=64, help_text="A digest of the slow step's inputs.")
    problem = models.TextField(blank=True, help_text="Why there is no answer.")

    class Meta:
        abstract = True
        default_permissions = ("view",)

    @staticmethod
    def digest(*inputs: object) -> str:
        return hashlib.sha256(repr(inputs).encode()).hexdigest()

    @classmethod
    @transaction.atomic
    def store(cls, owner: Mapping[str, Any], **values: Any) -> None:
        """Create or replace the owner's result, unless the owner was deleted in the meantime."""
        if all(type(each)._default_manager.select_for_update().filter(pk=each.pk) for each in owner.values()):
            cls._default_manager.update_or_create(**owner, defaults=values)
