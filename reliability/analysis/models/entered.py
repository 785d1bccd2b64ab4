"""What an engineer enters about a component's life: fit settings, and a life from elsewhere."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fleet.models import Component, Record
from fleet.units import BASE_UNITS_PER, METER_OF, Unit
from reliability.analysis import labels
from reliability.stats import Fit, InputError, handbook_life, make_distribution
from reliability.stats.result import standard_errors

SHAPES = (0.1, 50)


def validate_shape(value: float) -> None:
    if not SHAPES[0] <= value <= SHAPES[1]:
        raise ValidationError(
            gettext("Enter a shape from %(least)s to %(most)s.") % {"least": SHAPES[0], "most": SHAPES[1]}
        )


def check_weibayes(method: str, family: str, assumed_shape: float | None) -> None:
    if method == "weibayes" and assumed_shape is None:
        raise ValidationError({"assumed_shape": gettext("Weibayes needs an assumed shape.")})
    if method == "weibayes" and family not in ("", "weibull"):
        raise ValidationError({"family": gettext("Weibayes always gives a Weibull life.")})


class FitSettings(Record):
    """How an engineer wants a component's lives to be fitted."""

    component = models.OneToOneField(
        Component, models.CASCADE, related_name="fit_settings", verbose_name=_("component")
    )
    family = models.CharField(
        _("pinned family"),
        max_length=20,
        choices=labels.family_choices,
        blank=True,
        help_text=_("Empty: chosen automatically."),
    )
    method = models.CharField(
        _("method"),
        max_length=10,
        choices=labels.PINNABLE_LABELS,
        default="mle",
    )
    ties = models.CharField(
        _("tie rule"),
        max_length=20,
        choices=labels.TIE_LABELS,
        default="failures_first",
        help_text=_("The order of lives that end at the same age."),
    )
    positions = models.CharField(_("ranks"), max_length=10, choices=labels.POSITION_LABELS, default="auto")
    bias_correction = models.BooleanField(
        _("bias correction"),
        default=False,
        help_text=_("With few failures, maximum likelihood overstates the Weibull shape."),
    )
    assumed_shape = models.FloatField(
        _("assumed Weibull shape"),
        null=True,
        blank=True,
        validators=[validate_shape],
        help_text=_("For Weibayes, which then also stands in while there are too few failures."),
    )

    class Meta:
        verbose_name = verbose_name_plural = _("fit settings")
        ordering = ["component__name"]

    def __str__(self) -> str:
        return gettext("Fit settings of %(component)s") % {"component": self.component}

    def clean(self) -> None:
        check_weibayes(self.method, self.family, self.assumed_shape)

    def affected_components(self) -> Collection[int]:
        return [self.component_id]


class EnteredLife(Record):
    """A life that does not come from the component's own failures."""

    component = models.OneToOneField(
        Component, models.CASCADE, related_name="entered_life", verbose_name=_("component")
    )
    source = models.CharField(_("source"), max_length=20, choices=labels.SOURCE_LABELS, default="handbook")
    note = models.TextField(_("note"), blank=True, help_text=_("Where the figures come from."))
    family = models.CharField(_("family"), max_length=20, choices=labels.family_choices, default="weibull")
    params = models.JSONField(_("parameters"))
    covariance = models.JSONField(null=True, blank=True, editable=False)
    unit = models.CharField(
        _("unit"), max_length=4, choices=Unit, blank=True, help_text=_("Empty: the component's unit.")
    )
    pinned = models.BooleanField(
        _("pinned"), default=False, help_text=_("Plan on it even when there are enough failures for a fit.")
    )

    class Meta:
        verbose_name = _("entered life")
        verbose_name_plural = _("entered lives")
        ordering = ["component__name"]

    def __str__(self) -> str:
        return gettext("Entered life of %(component)s") % {"component": self.component}

    def clean(self) -> None:
        if self.component_id is None or not self.params:
            return
        self.unit = self.unit or self.component.unit
        try:
            self.params = make_distribution(self.family, self.params).params
            self.fit_in(self.component.unit)
        except InputError as error:
            raise ValidationError(str(error)) from error

    def affected_components(self) -> Collection[int]:
        return [self.component_id]

    def restate(self, family: str, params: dict[str, float]) -> None:
        """Set the family and parameters. A change drops the covariance, which belonged to the old figures."""
        if (family, params) != (self.family, self.params):
            self.family, self.params, self.covariance = family, params, None

    def fit_in(self, unit: str) -> Fit:
        """The life as a Fit in `unit`. Raises InputError if that unit measures something else."""
        if METER_OF.get(self.unit) is not METER_OF[unit]:
            raise InputError(
                gettext("The entered life is in %(entered)s, but the component ages by %(unit)s.")
                % {"entered": self.unit, "unit": unit}
            )
        factor = BASE_UNITS_PER[self.unit] / BASE_UNITS_PER[unit]
        life = handbook_life(make_distribution(self.family, self.params).scaled(factor), self.note)
        if self.source == "wear_study":
            message = f"A life predicted from wear measurements, not fitted to failures. {self.note}"
            life = replace(life, method=self.source, message=message.strip())
        if not self.covariance:
            return life
        slopes = [factor if parameter.unit == "age" else 1 for parameter in life.distribution.parameters]
        covariance = tuple(map(tuple, (np.outer(slopes, slopes) * self.covariance).tolist()))
        return replace(life, covariance=covariance, se=standard_errors(life.params, covariance))
