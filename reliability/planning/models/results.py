"""What the stored allocations and wear results have in common."""

import hashlib
from collections.abc import Mapping
from typing import Any

from django.db import models, transaction


class FleetResult(models.Model):
    """A result that belongs to no single component, stamped like one that does."""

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
        """Does nothing if the owner was deleted while its result was computed."""
        if all(type(each)._default_manager.select_for_update().filter(pk=each.pk) for each in owner.values()):
            cls._default_manager.update_or_create(**owner, defaults=values)
