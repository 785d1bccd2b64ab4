"""Wear studies with their parts, measurements and stored results."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.models import Component, Named, Record, Voidable
from fleet.models.base import validate_amount
from fleet.names import NameKeyField
from fleet.units import Unit
from reliability.planning.models.fields import FleetResult, FuzzySettings, validate_positive
from reliability.stats import InputError
from reliability.stats.planning import Judgment
from reliability.stats.planning.ahp import one_for_each_pair

BETWEEN_GROUPS = ""
FAMILIES = {"weibull": _("Weibull"), "normal": _("Normal"), "gamma": _("Gamma")}


class WearStudy(Named, FuzzySettings):
    """The wear of a friction pair, measured on specimens in groups."""

    EDITABLE = ("unit", "wear_unit", "family", "alpha", "optimism")

    component = models.ForeignKey(
        Component,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="wear_studies",
        verbose_name=_("component"),
        help_text=_("The component whose life this study estimates."),
    )
    unit = models.CharField(_("ages in"), max_length=4, choices=Unit, default=Unit.HOURS)
    wear_unit = models.CharField(_("wear in"), max_length=20, default="mm")
    family = models.CharField(_("life distribution"), max_length=20, choices=FAMILIES, default="weibull")
    # Each has group, item, over and strength. One with an empty group compares two groups.
    judgments = models.JSONField(default=list, blank=True)

    class Meta(Named.Meta):
        verbose_name = _("wear study")
        verbose_name_plural = _("wear studies")

    def get_absolute_url(self) -> str:
        return reverse("reliability:wear-study", args=[self.pk])

    def clean(self) -> None:
        """Refuse contradictory judgments. Missing pairs are allowed, since each new specimen adds some."""
        try:
            for group in dict.fromkeys(row["group"] for row in self.judgments):
                one_for_each_pair(self.judgments_in(group))
        except InputError as error:
            raise ValidationError(str(error)) from error

    def judgments_in(self, group: str) -> list[Judgment]:
        rows = (row for row in self.judgments if row["group"] == group)
        return [Judgment(row["item"], row["over"], row["strength"]) for row in rows]

    def affected_components(self) -> Collection[int]:
        return ()


class WearPart(Record):
    """One side of the pair, such as the ring or the liner."""

    MAX_PER_STUDY = 2

    study = models.ForeignKey(WearStudy, models.CASCADE, related_name="parts", verbose_name=_("study"))
    name = models.CharField(_("name"), max_length=100)
    name_key = NameKeyField()
    wear_limit = models.FloatField(
        _("wear limit"),
        validators=[validate_positive],
        help_text=_("The wear at which the part is worn out."),
    )

    class Meta:
        verbose_name = _("part of a friction pair")
        verbose_name_plural = _("parts of a friction pair")
        ordering = ["study", "name"]
        constraints = [
            models.UniqueConstraint(
                "study",
                models.F("name_key"),
                name="reliability_wearpart_unique_name",
                violation_error_message=_("The study already has that part."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.study}: {self.name}"

    def clean(self) -> None:
        others = list(WearPart.objects.filter(study=self.study_id).exclude(pk=self.pk))
        if len(others) >= self.MAX_PER_STUDY:
            message = gettext("A friction pair has two parts, and this study already has %(names)s.")
            raise ValidationError({"name": message % {"names": ", ".join(each.name for each in others)}})

    def affected_components(self) -> Collection[int]:
        return ()


class WearMeasurement(Voidable):
    IDENTITY = ("part_id", "group", "item", "age", "wear")

    part = models.ForeignKey(WearPart, models.PROTECT, related_name="measurements", verbose_name=_("part"))
    group = models.CharField(_("group"), max_length=100, help_text=_("Such as one inspection, or one duty."))
    item = models.CharField(_("specimen"), max_length=100, help_text=_("Such as an engine's number."))
    age = models.FloatField(_("age"), validators=[validate_positive])
    wear = models.FloatField(_("wear"), validators=[validate_amount])

    class Meta:
        verbose_name = _("wear measurement")
        verbose_name_plural = _("wear measurements")
        ordering = ["part", "group", "item", "age", "wear"]

    def __str__(self) -> str:
        return f"{self.group}, {self.item}: {self.wear:g} @ {self.age:,.10g}"

    def affected_components(self) -> Collection[int]:
        return ()


class WearResult(FleetResult):
    study = models.OneToOneField(WearStudy, models.CASCADE, related_name="result")
    details = models.JSONField()

    class Meta(FleetResult.Meta):
        verbose_name = _("wear result")
        verbose_name_plural = _("wear results")
        ordering = ["study__name"]

    def __str__(self) -> str:
        return str(self.study)
