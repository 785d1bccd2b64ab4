from django.db import models

from fleet.derive.lives import PartLives
from fleet.results import ComponentResult, unpack_arrays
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

    @property
    def lives(self) -> PartLives:
        return PartLives(**unpack_arrays(self.packed))


class StoredFit(ComponentResult):
    group = models.CharField(max_length=300, null=True, help_text="Null for the whole fleet.")  # noqa: DJ001
    family = models.CharField(max_length=20)
    selected = models.BooleanField()
    details = models.JSONField()

    class Meta(ComponentResult.Meta):
        verbose_name = "fit"
        ordering = ["component__name", "id"]

    def __str__(self) -> str:
        return f"{self.family} fit of {self.component}"

    @property
    def fit(self) -> Fit:
        return Fit.from_dict(self.details)
