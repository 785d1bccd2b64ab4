"""A finding: a flaw in the records that changes a result, and the user's answer to it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

# What a detector inferred, as JSON.
Facts = Mapping[str, Any]


class FindingKind(models.TextChoices):
    LATE_START = "late_start", _("The records begin late")
    GAP = "gap", _("A gap in the records")
    JOBS_STOPPED = "jobs_stopped", _("No jobs are being entered")
    SILENT_VEHICLES = "silent_vehicles", _("Vehicles seem to have left")
    INTERVAL_IGNORED = "interval_ignored", _("The interval is not followed")
    CAMPAIGN = "campaign", _("A recall or retrofit")
    LIFE_CHANGED = "life_changed", _("The part's life has changed")
    OTHER_PART_FITTED = "other_part_fitted", _("Another part than the kit's is fitted")
    NOT_FITTED = "not_fitted", _("A model seems to lack the part")
    SEVERAL_FITTED = "several_fitted", _("Vehicles seem to carry several")
    REASON_UNKNOWN = "reason_unknown", _("Failures and planned changes are mixed")
    EXTRAPOLATED = "extrapolated", _("Parts are older than any seen before")
    LEFT_OUT = "left_out", _("Records are left out")
    NO_METER = "no_meter", _("The component ages by another unit")
    UNEXPLAINED_USE = "unexplained_use", _("Parts leave the store unrecorded")


# A site's findings of these kinds come from its snapshot. The stock ledger stores its own.
ABOUT_THE_RECORDS = tuple(kind for kind in FindingKind if kind != FindingKind.UNEXPLAINED_USE)


class Touches(models.TextChoices):
    """The results that a finding can bear on."""

    INTERVAL = "interval", _("interval")
    FORECAST = "forecast", _("forecast")
    ORDER = "order", _("order")


@dataclass(frozen=True)
class Finding:
    """What was found, why Fleetlife thinks so, and what that does to the results, each in full sentences.

    `message` must make sense by itself, because order lines and reports show it alone.
    """

    kind: FindingKind
    message: str
    evidence: str
    effect: str
    subject: str = ""  # tells findings of one kind apart, and stays the same from run to run
    touches: tuple[Touches, ...] = tuple(Touches)
    withholds_advice: bool = False
    facts: Facts = field(default_factory=dict)
    confirm: str = ""  # the button's words, if "That is right" will not do
    overrule: str = ""  # the button's words; empty where there is nothing to overrule
    part: int | None = None  # the id of the one part that it is about
    reopened: bool = False  # it was confirmed with other facts, which the records now contradict


class Answer(NamedTuple):
    """The user's answer to a finding, with the facts that were inferred when it was given."""

    component: int | None
    kind: str
    subject: str
    agrees: bool
    facts: Facts


class Answers:
    """The answers on record. `about` narrows them to one component's, or to the site's."""

    def __init__(self, answers: Iterable[Answer] = ()) -> None:
        self._answers = tuple(answers)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Answers) and self._answers == other._answers

    def __iter__(self) -> Iterator[Answer]:
        return iter(self._answers)

    def about(self, component: int | None) -> "Answers":
        return Answers(each for each in self._answers if each.component == component)

    def of_kind(self, kind: FindingKind) -> list[Answer]:
        return [each for each in self._answers if each.kind == kind]

    def get(self, kind: FindingKind, subject: str = "") -> Answer | None:
        return next((each for each in self.of_kind(kind) if each.subject == subject), None)

    def overrule(self, kind: FindingKind, subject: str = "") -> bool:
        """Whether the user has said that this finding is wrong."""
        answer = self.get(kind, subject)
        return answer is not None and not answer.agrees
