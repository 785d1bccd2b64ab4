import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from forecasting.models.orders import Order


class Notice(models.Model):
    """News of a published order. It is stored with the publication, and sent until it has arrived."""

    class Channel(models.TextChoices):
        EMAIL = "email", _("E-mail")
        WEBHOOK = "webhook", _("Webhook")

    order = models.ForeignKey(Order, models.PROTECT, related_name="notices")
    channel = models.CharField(max_length=10, choices=Channel)
    key = models.UUIDField(default=uuid.uuid4, help_text="The same in every attempt.")
    attempts = models.PositiveIntegerField(default=0)
    next_attempt = models.DateTimeField(
        null=True, default=timezone.now, db_index=True, help_text="Null once it is sent or given up."
    )
    sent_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True, help_text="Of the last attempt.")

    class Meta:
        default_permissions = ()
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_channel_display()}: {self.order}"
