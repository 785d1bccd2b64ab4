import hashlib

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fleet.models import Component


class Run(models.Model):
    """The latest attempt to compute a component's results or, without a component, the fleet-wide ones."""

    component = models.OneToOneField(
        Component, models.CASCADE, verbose_name=_("component"), null=True, related_name="run"
    )
    as_of = models.DateField(_("as of"))
    revision = models.BigIntegerField(_("revision"))
    started = models.DateTimeField(_("started"))
    finished = models.DateTimeField(_("finished"))
    succeeded = models.DateTimeField(_("succeeded"), null=True)
    error = models.TextField(_("error"), blank=True)
    count = models.BigIntegerField(_("count"), default=0, help_text=_("How often the step has run."))

    class Meta:
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                Coalesce("component", 0, output_field=models.BigIntegerField()),
                name="fleetlife_run_one_per_step",
            )
        ]

    def __str__(self) -> str:
        return str(self.component or _("Orders and allocations"))

    @property
    def seconds(self) -> float:
        return (self.finished - self.started).total_seconds()


class ApiToken(models.Model):
    """A key to the API. Only its digest is stored, so the key is shown once, when it is made."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.CASCADE,
        verbose_name=_("user"),
        help_text=_("The token can do what this user can."),
    )
    name = models.CharField(_("name"), max_length=100, help_text=_("What it is for."))
    digest = models.CharField(_("digest"), max_length=64, unique=True, editable=False)
    read_only = models.BooleanField(_("read only"), default=False)
    expires = models.DateField(
        _("expires"), null=True, blank=True, help_text=_("The last day on which it works.")
    )
    revoked = models.BooleanField(_("revoked"), default=False)
    created = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")
        ordering = ["-created"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self._state.adding and self.expires and self.expires < timezone.localdate():
            message = _("The expiry date %s has passed, so the token would never work.")
            raise ValidationError({"expires": message % self.expires})

    @staticmethod
    def digest_of(key: str) -> str:
        return hashlib.sha256(key.encode()).hexdigest()
