"""What the recompute stores about a component's life."""

from dataclasses import fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from django.db import models

from fleet.derive.lives import PartLives
from fleet.results import ComponentResult, unpack_arrays
from reliability.analysis import labels
from reliability.stats import Fit


class StoredLives(ComponentResult):
    """The lives that the fits rest on, as one packed table: a large fleet has millions."""

    packed = models.BinaryField()
    unit = models.CharField(max_length=4)
    failures = models.IntegerField()
    suspensions = models.IntegerField()
    left_out = models.IntegerField(help_text="Lives of unknown age or of no length.")

    class Meta(ComponentResult.Meta):
        verbose_name = verbose_name_plural = "lives"

    def __str__(self) -> str:
        return f"Lives of {self.component}"

    @cached_property
    def lives(self) -> PartLives:
        columns = unpack_arrays(self.packed)
        # Lives that an earlier release stored lack the newer columns until they are computed again.
        blank = np.zeros_like(columns["event"])
        return PartLives(*(columns.get(column.name, blank) for column in fields(PartLives)))


class StoredFit(ComponentResult):
    """One family's fit to a component's lives, for the whole fleet or for one group."""

    group = models.CharField(max_length=300, null=True, help_text="Null for the whole fleet.")  # noqa: DJ001
    family = models.CharField(max_length=20)
    selected = models.BooleanField()
    details = models.JSONField()
    near_tie = models.BooleanField(default=False, help_text="It fits about as well as the selected one.")
    set_aside = models.TextField(blank=True, help_text="Why the automatic choice may not take it.")

    class Meta(ComponentResult.Meta):
        verbose_name = "fit"
        ordering = ["component__name", "id"]

    def __str__(self) -> str:
        return f"{self.family} fit of {self.component}"

    @cached_property
    def fit(self) -> Fit:
        return Fit.from_dict(self.details)


class StoredAnalysis(ComponentResult):
    """A component's life summary, availability and repair trend, in the form that the API gives."""

    automatic_family = models.CharField(max_length=20, blank=True, help_text="The choice without any pin.")
    options = models.JSONField(help_text="The settings in force.")
    summary = models.JSONField()
    daily_usage = models.FloatField(null=True, help_text="The mean of the vehicles that have the component.")
    availability = models.JSONField(null=True)
    repairs = models.JSONField(null=True)
    causes = models.JSONField(null=True, help_text="Why parts fail. Null until the next recompute.")

    class Meta(ComponentResult.Meta):
        verbose_name = "life analysis"
        verbose_name_plural = "life analyses"
        ordering = ["component__name"]
        default_permissions: ClassVar[Any] = ()  # whoever may see the fits may see this

    def __str__(self) -> str:
        return f"Life analysis of {self.component}"


class FitChange(ComponentResult):
    """The life that was planned on from a given day. Rows are only added, never replaced."""

    family = models.CharField(max_length=20, choices=labels.family_choices)
    method = models.CharField(max_length=20, choices=labels.METHOD_LABELS)
    params = models.JSONField()
    unit = models.CharField(max_length=4)
    failures = models.IntegerField()
    b10 = models.FloatField(null=True)
    median = models.FloatField(null=True)

    class Meta(ComponentResult.Meta):
        ordering = ["component__name", "-as_of", "-id"]
        default_permissions: ClassVar[Any] = ()

    def __str__(self) -> str:
        return f"Fit of {self.component} from {self.as_of}"
