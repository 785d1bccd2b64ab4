"""Imports, and what people have taught Fleetlife about their files."""

import re
import uuid
from collections.abc import Collection
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from fleet.derive.rows import EventKind
from fleet.models import Record
from fleet.names import name_key


class ImportState(models.TextChoices):
    CHECKING = "checking", _("Being checked")
    CHECKED = "checked", _("Not imported yet")
    IMPORTING = "importing", _("Being imported")
    IMPORTED = "imported", _("Imported")
    UNDOING = "undoing", _("Being undone")
    UNDONE = "undone", _("Undone")


# Each state that waits for the background, with the state that it returns to if the work fails.
WAITING = {
    ImportState.CHECKING.value: ImportState.CHECKED,
    ImportState.IMPORTING.value: ImportState.CHECKED,
    ImportState.UNDOING.value: ImportState.IMPORTED,
}

# The fields of an upload that say what the import may do. `import_tables` takes them by the same names.
SWITCHES = ("create_missing", "create_vehicles", "merge_equal")


class Upload(models.Model):
    """One import of one or more files, from a page, the API or the command."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    state = models.CharField(max_length=10, choices=ImportState, default=ImportState.CHECKING, db_index=True)
    key = models.UUIDField(default=uuid.uuid4, editable=False)
    # For each file its "name", and as "options" what was stated about it (fields of ReadOptions).
    files = models.JSONField()
    create_missing = models.BooleanField(default=False)
    create_vehicles = models.BooleanField(default=False)
    merge_equal = models.BooleanField(default=False)
    outcome = models.JSONField(default=dict)  # of the last check, or of the import
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    trail = models.JSONField(default=dict)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    undo_notes = models.JSONField(default=list)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        ordering = ["-id"]

    def __str__(self) -> str:
        return ", ".join(Path(file["name"]).name for file in self.files)

    def get_absolute_url(self) -> str:
        return reverse("exchange:upload", args=[self.pk])

    @property
    def waiting(self) -> bool:
        return self.state in WAITING

    @property
    def switches(self) -> dict[str, bool]:
        return {name: getattr(self, name) for name in SWITCHES}

    @property
    def folder(self) -> Path:
        return settings.HOME / "uploads" / self.key.hex


class ColumnMapping(models.Model):
    """How a person mapped the columns of a file, for the next file with the same headings."""

    signature = models.CharField(max_length=64, unique=True)
    kind = models.CharField(max_length=100)
    columns = models.JSONField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.kind}: {', '.join(self.columns)}"


def words_of(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\w+", name_key(text)))


class DescriptionRule(Record):
    """Turns a job's free text into an event. It holds names, since a first import creates the components."""

    phrase = models.CharField(
        _("words"), max_length=200, help_text=_("Whole words that the description holds, in this order.")
    )
    component = models.CharField(
        _("component"), max_length=200, blank=True, help_text=_("Empty: such jobs are left out.")
    )
    position = models.CharField(_("position"), max_length=100, blank=True)
    event = models.CharField(_("event"), max_length=10, choices=EventKind, blank=True)

    class Meta:
        verbose_name = _("description rule")
        ordering = ["phrase"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.phrase

    def clean(self) -> None:
        if self.phrase and not words_of(self.phrase):
            raise ValidationError({"phrase": _("Enter at least one word.")})

    def affected_components(self) -> Collection[int]:
        return ()
