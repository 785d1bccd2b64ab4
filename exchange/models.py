"""Imports, and what people have taught Fleetlife about their files."""

import re
import uuid
from collections.abc import Collection, Hashable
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


def phrases_of(text: str) -> list[tuple[str, ...]]:
    """The words of each phrase in a list that is separated by commas."""
    return [words for phrase in text.split(",") if (words := words_of(phrase))] if text else []


class DescriptionRule(Record):
    """Says which component some words or a part number mean, or which event a job type means.

    It holds names, since a first import creates the components.
    """

    phrase = models.CharField(
        _("words"),
        max_length=200,
        blank=True,
        help_text=_("Whole words that the description holds, in this order."),
    )
    also = models.CharField(
        _("further words"), max_length=200, blank=True, help_text=_("It needs all of these, in any order.")
    )
    unless = models.CharField(
        _("unless"), max_length=200, blank=True, help_text=_("Any one of these stops the rule.")
    )
    exact = models.BooleanField(
        _("exact"), default=False, help_text=_("The description must say that just this thing was replaced.")
    )
    part_number = models.CharField(_("part number"), max_length=100, blank=True)
    job_type = models.CharField(_("job type"), max_length=100, blank=True)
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
        """Its condition, as `--rule` writes it."""
        if self.job_type:
            return f"type:{self.job_type}"
        first = f"part:{self.part_number}" if self.part_number else self.phrase
        wanted = " + ".join([first, *map(" ".join, phrases_of(self.also))])
        return f"{wanted} unless {self.unless}" if self.unless else wanted

    def condition(self) -> Hashable:
        """What the rule looks for. A new rule takes the place of one that looks for the same."""
        if self.job_type:
            return "type", name_key(self.job_type), name_key(self.component)
        if self.part_number:
            return "part", name_key(self.part_number)
        return words_of(self.phrase), frozenset(phrases_of(self.also)), self.exact

    def clean(self) -> None:
        if sum(map(bool, (self.phrase, self.part_number, self.job_type))) != 1:
            raise ValidationError(_("Give words, a part number or a job type, and only one of these."))
        if self.phrase and not words_of(self.phrase):
            raise ValidationError({"phrase": _("Enter at least one word.")})
        if self.job_type and not self.event:
            raise ValidationError({"event": _("Say which event this job type means.")})
        if self.job_type and (self.also or self.unless or self.position):
            raise ValidationError(_("A rule for a job type takes no words and no position."))

    def affected_components(self) -> Collection[int]:
        return ()


class Acceptance(models.Model):
    """Proposals that someone accepted as one component, and what it takes to take that back."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    component = models.CharField(max_length=200)
    proposals = models.JSONField()  # their keys
    notes = models.JSONField(default=list)
    trail = models.JSONField(default=dict)  # of the component, its positions, its kit and its rules

    class Meta:
        ordering = ["-id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.component


class Dismissal(models.Model):
    """A proposal that someone does not want as a component."""

    key = models.CharField(max_length=300, unique=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key
