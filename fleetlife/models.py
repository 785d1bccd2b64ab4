import hashlib

from django.conf import settings
from django.db import models
from django.db.models.functions import Coalesce

from fleet.models import Component


class Run(models.Model):
    """The latest attempt to compute a component's results or, without a component, the fleet-wide ones."""

    component = models.OneToOneField(Component, models.CASCADE, null=True, related_name="run")
    as_of = models.DateField()
    revision = models.BigIntegerField()
    started = models.DateTimeField()
    finished = models.DateTimeField()
    error = models.TextField(blank=True)

    class Meta:
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                Coalesce("component", 0, output_field=models.BigIntegerField()),
                name="fleetlife_run_one_per_step",
            )
        ]

    def __str__(self) -> str:
        return str(self.component or "Orders")


class ApiToken(models.Model):
    """Only a digest is stored; the key is shown once, when it is made."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, help_text="The token can do what this user can."
    )
    name = models.CharField(max_length=100, help_text="What it is for.")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    read_only = models.BooleanField(default=False)
    expires = models.DateField(null=True, blank=True, help_text="The last day on which it works.")
    revoked = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = "API token"
        ordering = ["-created"]

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(key: str) -> str:
        return hashlib.sha256(key.encode()).hexdigest()
