"""A component's interval settings, its recommended and adopted intervals, and the work that falls due."""

from collections.abc import Collection
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.models import Component, Record, VehicleModel
from fleet.models.base import validate_amount
from fleet.results import ComponentResult
from fleet.units import Unit
from reliability.planning.models.fields import optional_number, validate_positive, validate_reliability
from reliability.planning.wording import CRITERIA, interval_in_words, rule_in_words

MAX_INTERVAL_DAYS = 36_500
MAX_PHASE_IN_MONTHS = 36
DAYS_A_MONTH = 365.25 / 12

SOON_DAYS = 60  # the longest list that `packed_soon` serves


class IntervalSettings(Record):
    """A planner's own costs and times for a component. Empty ones come from the workshop's records."""

    EDITABLE = (
        "criterion",
        "preventive_cost",
        "failure_cost",
        "preventive_hours",
        "failure_hours",
        "idle_ratio",
        "corrective_factor",
        "required_reliability",
    )

    component = models.OneToOneField(
        Component, models.CASCADE, related_name="interval_settings", verbose_name=_("component")
    )
    criterion = models.CharField(_("plan for"), max_length=20, choices=CRITERIA, default="cost")
    preventive_cost = optional_number(_("cost of a planned replacement"), _("Part and labour."))
    failure_cost = optional_number(_("cost of a failure"), _("With the new part and all consequences."))
    preventive_hours = optional_number(_("hours lost to a planned replacement"))
    failure_hours = optional_number(_("hours lost to a failure"))
    idle_ratio = optional_number(_("idle ratio"), _("Idle hours for each working hour."), validate_amount)
    corrective_factor = optional_number(
        _("corrective factor"), _("For readiness: a repair takes this many times a planned replacement.")
    )
    required_reliability = optional_number(
        _("required reliability"),
        _("For a safety part: the share that must reach the interval, such as 0.99."),
        validate_reliability,
    )

    class Meta:
        verbose_name = verbose_name_plural = _("interval settings")
        ordering = ["component__name"]

    def __str__(self) -> str:
        return gettext("Interval settings of %(component)s") % {"component": self.component}

    def clean(self) -> None:
        if self.criterion == "reliability" and self.required_reliability is None:
            raise ValidationError({"required_reliability": _("Say which reliability to plan for.")})

    def affected_components(self) -> Collection[int]:
        return [self.component_id]


class Advice(ComponentResult):
    """The best interval by one criterion."""

    criterion = models.CharField(max_length=20)
    chosen = models.BooleanField(default=False, help_text="This is the criterion that the planner goes by.")
    problem = models.TextField(blank=True, help_text="Why there is no answer. The figures are then empty.")
    interval = models.FloatField(null=True, help_text="In the component's unit. Null: run to failure.")
    value = models.FloatField(
        null=True, help_text="Cost per unit of age, availability, readiness or reliability."
    )
    run_to_failure_value = models.FloatField(null=True)
    near_lower = models.FloatField(
        null=True, help_text="From here cost or downtime is within 1% of its least."
    )
    near_upper = models.FloatField(
        null=True, help_text="Null beside a near_lower: any longer interval is too."
    )
    reason = models.TextField(blank=True)
    moved = models.TextField(blank=True, help_text="Set when the adopted interval needs another look.")
    inputs = models.JSONField(default=dict)
    figures = models.JSONField(default=dict)
    yearly = models.JSONField(null=True)
    life = models.JSONField(null=True)

    class Meta(ComponentResult.Meta):
        abstract = True

    def __str__(self) -> str:
        return f"{self.title}: {self.component}"

    @property
    def title(self) -> str:
        return str(CRITERIA[self.criterion])

    @property
    def in_words(self) -> str:
        return interval_in_words(self.interval, self.component.unit)

    @property
    def saving_against_today(self) -> float | None:
        return self._saving("today")

    @property
    def saving_against_run_to_failure(self) -> float | None:
        return self._saving("run_to_failure")

    def _saving(self, against: str) -> float | None:
        """Return the whole fleet's yearly saving against another policy."""
        if not self.yearly or self.yearly[against]["cost"] is None:
            return None
        return self.yearly[against]["cost"] - self.yearly["recommended"]["cost"]


class Recommendation(Advice):
    """The advice for all the vehicles that have a component."""

    class Meta(ComponentResult.Meta):
        verbose_name = _("recommended interval")
        verbose_name_plural = _("recommended intervals")
        ordering = ["component__name", "id"]

    def withheld(self, problem: str) -> "Recommendation":
        """Return this row without its advice. The costs and times stay, for the page."""
        return Recommendation(
            criterion=self.criterion, chosen=self.chosen, figures=self.figures, problem=problem
        )


class ModelRecommendation(Advice):
    """The advice for one vehicle model, with the yearly figures of its vehicles alone."""

    vehicle_model = models.ForeignKey(VehicleModel, models.CASCADE, related_name="+")
    own = models.BooleanField(default=False, help_text="If false, this is the advice for all models.")

    class Meta(ComponentResult.Meta):
        verbose_name = _("recommended interval for a model")
        verbose_name_plural = _("recommended intervals by model")
        ordering = ["component__name", "vehicle_model__name", "id"]


class AdoptedInterval(Record):
    """A planner's decision, for all models or one. It holds from its date until a later one takes over."""

    component = models.ForeignKey(
        Component, models.CASCADE, related_name="adopted_intervals", verbose_name=_("component")
    )
    vehicle_model = models.ForeignKey(
        VehicleModel,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="adopted_intervals",
        verbose_name=_("model"),
        help_text=_("Empty: all models."),
    )
    effective_from = models.DateField(_("in force from"))
    usage = models.FloatField(
        _("replace at"), null=True, blank=True, validators=[validate_positive], help_text=_("The part's age.")
    )
    # Kept with the figure, because a component's unit can be changed later.
    unit = models.CharField(_("unit"), max_length=4, choices=Unit)
    days = models.PositiveIntegerField(
        _("or after this many days"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_INTERVAL_DAYS)],
        help_text=_("With both, whichever comes first. With neither, the part runs to failure."),
    )
    phase_in_months = models.PositiveSmallIntegerField(
        _("phase in over this many months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_PHASE_IN_MONTHS)],
        help_text=_("Parts that are already past the interval take turns, the oldest first. Empty: at once."),
    )
    note = models.CharField(_("note"), max_length=500, blank=True)
    adopted_by = models.CharField(_("adopted by"), max_length=150, blank=True)
    criterion = models.CharField(
        max_length=20, blank=True, help_text="Of the recommendation at the time. Empty: there was none."
    )
    recommended = models.FloatField(
        null=True, blank=True, help_text="The recommendation at the time. Null: run to failure, or none."
    )

    class Meta:
        verbose_name = _("adopted interval")
        verbose_name_plural = _("adopted intervals")
        ordering = ["-effective_from", "-id"]

    def __str__(self) -> str:
        scope = f" ({self.vehicle_model})" if self.vehicle_model_id else ""
        return f"{self.component}{scope}: {self.rule}"

    def clean(self) -> None:
        if self.phase_in_months and self.run_to_failure:
            raise ValidationError({"phase_in_months": _("Running to failure leaves nothing to phase in.")})

    @property
    def phased_until(self) -> date | None:
        months = self.phase_in_months
        return self.effective_from + timedelta(round(months * DAYS_A_MONTH)) if months else None

    @property
    def run_to_failure(self) -> bool:
        return self.usage is None and self.days is None

    @property
    def rule(self) -> str:
        return rule_in_words(self.usage, self.unit, self.days)

    def affected_components(self) -> Collection[int]:
        return [self.component_id]


class DueWork(ComponentResult):
    """The due dates of one component's fitted parts, with the policy and life that they rest on."""

    unit = models.CharField(max_length=4)
    usage = models.FloatField(null=True, help_text="Of the adopted interval.")
    days = models.PositiveIntegerField(null=True, help_text="Of the adopted interval.")
    by_model = models.JSONField(
        default=dict, help_text="The usage and days of models with their own interval."
    )
    life = models.JSONField(null=True)
    paces = models.JSONField(help_text="Usual usage a day, by vehicle model.")
    packed = models.BinaryField(null=True, help_text="A row for each part. Null without an adopted interval.")
    packed_soon = models.BinaryField(null=True, help_text="Only the rows that a short due list needs.")
    packed_turns = models.BinaryField(null=True, help_text="The parts that a phase-in has put off.")

    class Meta(ComponentResult.Meta):
        verbose_name = verbose_name_plural = _("due work")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name}: {self.component}"
