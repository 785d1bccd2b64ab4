"""The findings of the latest run, and the answers that people gave to them."""

from collections.abc import Collection

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fleet.findings import FindingKind
from fleet.models.base import Record
from fleet.models.catalogue import Component
from fleet.models.parts import Part


def finding_kinds() -> list[tuple[str, str]]:
    """The choices, as a function, so that a new kind needs no migration."""
    return [(kind.value, str(kind.label)) for kind in FindingKind]


class AboutFinding(models.Model):
    """What identifies a finding from run to run. Without a component, it is about the whole site."""

    component = models.ForeignKey(
        Component, models.CASCADE, verbose_name=_("component"), null=True, blank=True, related_name="+"
    )
    kind = models.CharField(_("kind"), max_length=30, choices=finding_kinds)
    subject = models.CharField(_("subject"), max_length=200, blank=True)
    message = models.TextField(_("finding"))
    facts = models.JSONField(default=dict, blank=True)

    class Meta:
        abstract = True


class FindingAnswer(AboutFinding, Record):
    agrees = models.BooleanField(_("confirmed"), help_text=_("If not, the finding is overruled."))
    answered_by = models.CharField(_("answered by"), max_length=150, blank=True)
    answered_at = models.DateTimeField(_("answered at"), default=timezone.now)

    class Meta:
        verbose_name = _("answer to a finding")
        verbose_name_plural = _("answers to findings")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_kind_display()

    def affected_components(self) -> Collection[int] | None:
        return [self.component_id] if self.component_id else None


class StoredFinding(AboutFinding):
    """A `fleet.findings.Finding` of the latest run. It keeps its id for as long as it is found."""

    part = models.ForeignKey(Part, models.CASCADE, null=True, related_name="+")
    evidence = models.TextField()
    effect = models.TextField()
    touches = models.JSONField(default=list)
    withholds_advice = models.BooleanField(default=False)
    confirm = models.CharField(max_length=200, blank=True)
    overrule = models.CharField(max_length=200, blank=True)
    agreed = models.BooleanField(null=True, help_text="The user's answer, or null while there is none.")
    found_on = models.DateField(help_text="The planning date of the run that first found it.")

    class Meta:
        verbose_name = _("finding")
        verbose_name_plural = _("findings")
        ordering = [models.F("component__name").asc(nulls_first=True), "kind", "subject"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return self.message

    @property
    def present_effect(self) -> str:
        if self.agreed is False:
            return str(_("It is overruled, so Fleetlife assumes none of this in its results."))
        return self.effect

    @property
    def status(self) -> str:
        return {None: "open", True: "confirmed", False: "overruled"}[self.agreed]
