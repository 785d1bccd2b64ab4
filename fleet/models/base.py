"""What every record that people enter has in common."""

import hashlib
import math
from collections.abc import Collection
from functools import cache
from typing import Any, ClassVar, Self, cast

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.manager import HistoryManager
from simple_history.models import HistoricalRecords

from fleet.names import KeyedQuerySet, NameKeyField, key_fields

LARGEST_AMOUNT = 1e12
# What a spreadsheet's cell holds.
MAX_TEXT_LENGTH = 32_767


def validate_amount(value: float) -> None:
    if not (math.isfinite(value) and 0 <= value <= LARGEST_AMOUNT):
        raise ValidationError(_("Enter a number from 0 to a million million, not %g.") % value)


def validate_text(text: str, stored: str = "") -> None:
    """Limit free text. One that was stored before there was a limit may stay as long as it is."""
    # A browser sends each line break as two characters.
    length, stored_length = (len(each) - each.count("\r\n") for each in (text, stored))
    if length > max(MAX_TEXT_LENGTH, stored_length):
        message = _("This text has {length:,} characters. Shorten it to {most:,} or fewer.")
        raise ValidationError(message.format(length=length, most=MAX_TEXT_LENGTH))


class History(HistoricalRecords):
    def create_history_model(self, model: type[models.Model], inherited: bool) -> type[models.Model]:
        # The library expects every excluded field on every model that inherits the history.
        historical = super().create_history_model(model, inherited)
        historical._history_excluded_fields = [name for name in self.excluded_fields if hasattr(model, name)]
        return historical


class VersionManager(HistoryManager):
    @classmethod
    @cache
    def from_queryset(cls, queryset_class: type[models.QuerySet]) -> type[HistoryManager]:
        # The library would build this class anew for every save, and every other use of `history`.
        return super().from_queryset(queryset_class)


class Record(models.Model):
    """Something that people enter. It keeps its history, and says which results a change outdates."""

    objects = KeyedQuerySet.as_manager()
    history = History(
        inherit=True,
        excluded_fields=["flag", "name_key", "number_key", "serial_key"],
        history_manager=VersionManager,
    )

    class Meta:
        abstract = True

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        errors: dict[str, Any] = {}
        try:
            super().clean_fields(exclude)
        except ValidationError as error:
            errors = error.update_error_dict(errors)
        for field in self._meta.concrete_fields:
            if isinstance(field, models.TextField) and field.name not in (exclude or ()):
                try:
                    self._check_length(field.name)
                except ValidationError as error:
                    errors[field.name] = error
        if errors:
            raise ValidationError(errors)

    def _check_length(self, name: str) -> None:
        if len(text := getattr(self, name) or "") > MAX_TEXT_LENGTH:
            stored = type(self)._default_manager.filter(pk=self.pk).values_list(name, flat=True).first()
            validate_text(text, stored or "")

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        """Check a name's key whenever the name is checked, although no form shows the key."""
        skipped = set(exclude or ())
        for key in key_fields(type(self)):
            if key.source not in skipped:
                key.pre_save(self, add=self.pk is None)
                skipped.discard(key.name)
        super().validate_constraints(skipped)

    def version(self) -> str:
        """A digest of what people entered, to tell whether someone else has changed it since."""
        entered = [field.value_to_string(self) for field in self._meta.concrete_fields if field.editable]
        return hashlib.sha256(repr(entered).encode()).hexdigest()[:20]

    def affected_components(self) -> Collection[int] | None:
        """The components to recompute; None means all. Draft orders are always recomputed."""
        return None

    def affected_vehicles(self) -> Collection[int]:
        """The vehicles whose readings and events must be screened again."""
        return ()


class Named(Record):
    name = models.CharField(_("name"), max_length=200)
    name_key = NameKeyField()

    class Meta:
        abstract = True
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                models.F("name_key"),
                name="%(app_label)s_%(class)s_unique_name",
                violation_error_message=_("That name is already in use."),
            )
        ]

    def __str__(self) -> str:
        return self.name


class Voidable(Record):
    """A dated fact. It is voided, never erased, and entering it twice records it once."""

    IDENTITY: ClassVar[tuple[str, ...]]

    voided = models.BooleanField(
        _("voided"), default=False, help_text=_("A voided record is kept, and counts for nothing.")
    )

    class Meta:
        abstract = True

    def identity(self) -> tuple[Any, ...]:
        return tuple(getattr(self, field) for field in self.IDENTITY)

    def twin(self) -> Self | None:
        """The stored record that says the same as this one."""
        same = dict(zip(self.IDENTITY, self.identity(), strict=True))
        twins = type(self)._default_manager.filter(voided=False, **same).exclude(pk=self.pk)
        return cast("Self | None", twins.first())

    def validate_unique(self, exclude: Collection[str] | None = None) -> None:
        super().validate_unique(exclude)
        invalid = {f"{name}_id" for name in exclude or ()} | set(exclude or ())
        required = {field.attname for field in self._meta.concrete_fields if not field.blank}
        if self.voided or invalid & required & set(self.IDENTITY):
            return
        if twin := self.twin():
            raise ValidationError(
                _("This is already recorded: %(twin)s."), code="already_recorded", params={"twin": twin}
            )
