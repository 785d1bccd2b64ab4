"""Reliability targets of vehicle models, the inputs for each subsystem, and the stored allocations."""

from collections.abc import Collection
from functools import partial

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from fleet.models import Record, Subsystem, VehicleModel
from fleet.models.base import validate_amount
from fleet.units import Unit
from reliability.planning.comparisons import EQUAL, SCALE
from reliability.planning.models.fields import (
    FleetResult,
    FuzzySettings,
    optional_number,
    validate_positive,
    validate_reliability,
)
from reliability.planning.wording import METHODS, RATED, RESOURCES

# Each field, with the two criteria that it compares.
CRITERIA_PAIRS = {
    "environment_over_repair": ("environment", "repair"),
    "environment_over_improvement": ("environment", "improvement"),
    "repair_over_improvement": ("repair", "improvement"),
}
LIMITS = {f"{resource}_limit": resource for resource in RESOURCES}

_amount = partial(optional_number, check=validate_amount)


def pair_label(field: str) -> StrOrPromise:
    first, second = CRITERIA_PAIRS[field]
    return format_lazy(_("{first} or {second}?"), first=RATED[first], second=RATED[second])


def _comparison(field: str) -> "models.CharField[str, str]":
    return models.CharField(pair_label(field), max_length=3, choices=[(x, x) for x in SCALE], default=EQUAL)


def _rating(label: StrOrPromise, help_text: StrOrPromise) -> "models.PositiveSmallIntegerField[int, int]":
    scale = [MinValueValidator(1), MaxValueValidator(5)]
    return models.PositiveSmallIntegerField(label, default=3, validators=scale, help_text=help_text)


class AllocationTarget(Record, FuzzySettings):
    """What one vehicle model should achieve, and how to share that among its subsystems."""

    EDITABLE = (
        "target_mtbf",
        "unit",
        "reliability",
        "method",
        "from_records",
        "run_in",
        *CRITERIA_PAIRS,
        "alpha",
        "optimism",
        *LIMITS,
    )

    vehicle_model = models.OneToOneField(
        VehicleModel, models.CASCADE, related_name="allocation_target", verbose_name=_("vehicle model")
    )
    target_mtbf = models.FloatField(
        _("target MTBF"),
        validators=[validate_positive],
        help_text=_("Mean usage between a vehicle's failures."),
    )
    unit = models.CharField(_("unit"), max_length=4, choices=Unit, default=Unit.KM)
    reliability = models.FloatField(
        _("reliability"),
        default=0.9,
        validators=[validate_reliability],
        help_text=_("The wanted chance of a mission without a failure."),
    )
    method = models.CharField(_("method"), max_length=20, choices=METHODS, default="failure_rate")
    from_records = models.BooleanField(
        _("use the workshop's records"), default=True, help_text=_("Without them, only entered MTBFs count.")
    )
    run_in = models.FloatField(
        _("run-in"),
        default=0,
        validators=[validate_amount],
        help_text=_("A new vehicle's usage and failures up to here are left out."),
    )
    environment_over_repair = _comparison("environment_over_repair")
    environment_over_improvement = _comparison("environment_over_improvement")
    repair_over_improvement = _comparison("repair_over_improvement")
    cost_limit = _amount(_("cost limit"))
    weight_limit = _amount(_("weight limit"))
    volume_limit = _amount(_("volume limit"))
    power_limit = _amount(_("power limit"))

    class Meta:
        verbose_name = _("allocation target")
        verbose_name_plural = _("allocation targets")
        ordering = ["vehicle_model__name"]

    def __str__(self) -> str:
        return str(self.vehicle_model)

    def get_absolute_url(self) -> str:
        return reverse("reliability:allocation", args=[self.pk])

    def affected_components(self) -> Collection[int]:
        return ()


class SubsystemInput(Record):
    """What an engineer knows about one subsystem of the model."""

    RATINGS = tuple(RATED)
    EFFORT = (*RESOURCES, "best_mtbf")
    EDITABLE = ("mtbf", "fixed", *RATINGS, *EFFORT)

    target = models.ForeignKey(AllocationTarget, models.CASCADE, related_name="inputs")
    subsystem = models.ForeignKey(Subsystem, models.PROTECT, related_name="+", verbose_name=_("subsystem"))
    mtbf = optional_number(_("MTBF"), _("Empty: from the records."))
    fixed = models.BooleanField(_("off the shelf"), default=False, help_text=_("It keeps its failure rate."))
    environment = _rating(RATED["environment"], _("From 1 (mild) to 5 (harsh)."))
    repair = _rating(RATED["repair"], _("From 1 (hard) to 5 (easy)."))
    improvement = _rating(RATED["improvement"], _("From 1 (little) to 5 (much)."))
    cost = optional_number(_("cost"), _("Of doubling the MTBF."))
    weight = _amount(_("weight"), _("Added by doubling the MTBF."))
    volume = _amount(_("volume"), _("Added by doubling the MTBF."))
    power = _amount(_("power"), _("Added by doubling the MTBF."))
    best_mtbf = optional_number(_("best attainable MTBF"))

    class Meta:
        verbose_name = _("subsystem of an allocation")
        verbose_name_plural = _("subsystems of an allocation")
        ordering = ["target", "subsystem__name"]
        constraints = [
            models.UniqueConstraint(
                fields=["target", "subsystem"],
                name="reliability_subsysteminput_once",
                violation_error_message=_("The allocation already lists that subsystem."),
            )
        ]

    def __str__(self) -> str:
        return str(self.subsystem)

    def affected_components(self) -> Collection[int]:
        return ()


class StoredAllocation(FleetResult):
    target = models.OneToOneField(AllocationTarget, models.CASCADE, related_name="result")
    observed = models.JSONField(help_text="Usage and failures after run-in.")
    details = models.JSONField()

    class Meta(FleetResult.Meta):
        verbose_name = _("allocation")
        verbose_name_plural = _("allocations")
        ordering = ["target__vehicle_model__name"]

    def __str__(self) -> str:
        return str(self.target)
