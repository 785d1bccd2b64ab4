from collections.abc import Collection

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Component, Record
from fleet.units import Unit
from reliability.planning.models.fields import validate_positive
from reliability.planning.wording import rule_in_words

LONGEST_DAYS = 36_500


class AdoptedInterval(Record):
    """A planner's decision. It holds from its date until a later one takes over."""

    component = models.ForeignKey(
        Component, models.CASCADE, related_name="adopted_intervals", verbose_name=_("component")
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
        validators=[MinValueValidator(1), MaxValueValidator(LONGEST_DAYS)],
        help_text=_("With both, whichever comes first. With neither, the part runs to failure."),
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
        return f"{self.component}: {self.rule}"

    @property
    def run_to_failure(self) -> bool:
        return self.usage is None and self.days is None

    @property
    def rule(self) -> str:
        return rule_in_words(self.usage, self.unit, self.days)

    def affected_components(self) -> Collection[int]:
        return [self.component_id]
