"""Keeps published orders and their lines from being changed, by any of the ORM's ways to write."""

from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _


class FrozenQuerySet(models.QuerySet):
    def require_drafts(self) -> None:
        model: Any = self.model
        if self.exclude(**{model.STATUS_PATH: "draft"}).exists():
            raise ValidationError(_("A published order never changes. Revise it instead."))

    def update(self, **values: Any) -> int:
        self.require_drafts()
        return super().update(**values)

    def delete(self) -> tuple[int, dict[str, int]]:
        self.require_drafts()
        return super().delete()


class FrozenOncePublished(models.Model):
    STATUS_PATH: ClassVar[str]

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self._require_draft()
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        self._require_draft()
        return super().delete(*args, **kwargs)

    def _require_draft(self) -> None:
        # The stored status decides: this object may have been read before the publication.
        FrozenQuerySet(type(self)).filter(pk=self.pk).require_drafts()
