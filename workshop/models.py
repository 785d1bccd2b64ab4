from collections.abc import Collection

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fleet.derive.rows import EventKind
from fleet.models import Event, Position, Record, Vehicle


class WorkOrder(Record):
    """Work that is to be done. It changes no result until it is completed."""

    DEPOT_PATH = "vehicle__depot"

    class Origin(models.TextChoices):
        PLANNED = "planned", _("Planned work")
        DEFECT = "defect", _("Reported defect")

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        COMPLETED = "completed", _("Completed")
        CANCELLED = "cancelled", _("Cancelled")

    vehicle = models.ForeignKey(
        Vehicle, models.PROTECT, related_name="work_orders", verbose_name=_("vehicle")
    )
    origin = models.CharField(_("reason"), max_length=10, choices=Origin, default=Origin.DEFECT)
    description = models.TextField(_("what is wrong, or to be done"), blank=True)
    positions = models.ManyToManyField(Position, blank=True, related_name="+", verbose_name=_("parts"))
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="work_orders",
        verbose_name=_("assigned to"),
    )
    due = models.DateField(_("do by"), null=True, blank=True)
    opened = models.DateField(_("opened"), default=timezone.localdate, editable=False)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN, editable=False)
    closed = models.DateField(_("closed"), null=True, blank=True, editable=False)
    closing_notes = models.TextField(_("closing notes"), blank=True, editable=False)
    events = models.ManyToManyField(Event, related_name="work_orders", editable=False)

    _history_m2m_fields = [positions]

    class Meta:
        verbose_name = _("work order")
        verbose_name_plural = _("work orders")
        ordering = ["-id"]
        indexes = [models.Index(fields=["status"])]

    def __str__(self) -> str:
        return f"{self.number}, {self.vehicle}"

    def get_absolute_url(self) -> str:
        return reverse("workshop:work_order", args=[self.pk])

    @property
    def number(self) -> str:
        return f"WO-{self.pk}"

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN

    @property
    def is_late(self) -> bool:
        return self.is_open and self.due is not None and self.due < timezone.localdate()

    @property
    def expected_event(self) -> str:
        return EventKind.PREVENTIVE if self.origin == self.Origin.PLANNED else EventKind.FAILURE

    def affected_components(self) -> Collection[int]:
        return ()


class ConfirmedRepeat(Record):
    """Somebody checked that this replacement really followed so soon after the one before it."""

    event = models.OneToOneField(Event, models.CASCADE, related_name="confirmed_repeat")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.event)

    def affected_components(self) -> Collection[int]:
        return ()
