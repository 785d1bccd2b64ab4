from collections.abc import Collection
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from django.urls import reverse

from fleet.models import Depot, Voidable
from forecasting.models.parts import Part


class Order(models.Model):
    """One depot's order for one month. A draft follows the records; a published order never changes."""

    DEPOT_PATH = "depot"

    class Status(models.TextChoices):
        DRAFT = "draft"
        PUBLISHED = "published"
        SUPERSEDED = "superseded"

    month = models.DateField()
    depot = models.ForeignKey(Depot, models.PROTECT, null=True, help_text="Null: the central store.")
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    as_of = models.DateField(help_text="The planning date of its figures.")
    revision = models.BigIntegerField(help_text="The revision of the records.")
    first_drafted = models.DateField()
    published_at = models.DateTimeField(null=True)
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ("view",)
        permissions = [("publish_order", "Can publish order")]
        ordering = ["-month", "depot__name", "-id"]
        constraints = [
            models.UniqueConstraint(
                "month",
                Coalesce("depot", 0, output_field=models.BigIntegerField()),
                "status",
                condition=~models.Q(status="superseded"),
                name="forecasting_order_one_per_month",
            )
        ]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}, {self.depot or 'central store'}"

    def get_absolute_url(self) -> str:
        return reverse("forecasting:order", args=[self.pk])

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT

    @property
    def lines_to_buy(self) -> list["OrderLine"]:
        return [line for line in self.lines.all() if line.quantity]

    @property
    def lines_not_computed(self) -> list["OrderLine"]:
        return [line for line in self.lines.all() if line.problem]

    @property
    def cost(self) -> Decimal:
        """Of the lines that have a price."""
        return sum((line.cost for line in self.lines.all() if line.cost), Decimal(0))


class OrderLine(models.Model):
    """Holds its own copy of everything it rests on, so that it explains itself for ever."""

    DEPOT_PATH = "order__depot"

    order = models.ForeignKey(Order, models.CASCADE, related_name="lines")
    part = models.ForeignKey(Part, models.PROTECT, null=True, related_name="order_lines")
    part_number = models.CharField(max_length=100, blank=True)
    supplier = models.CharField(max_length=200, blank=True)
    components = models.JSONField(default=list, help_text="Their names.")
    problem = models.TextField(blank=True, help_text="Why the line cannot be computed.")
    expected = models.FloatField(null=True, help_text="Demand in the lead time plus one month.")
    order_up_to = models.IntegerField(null=True)
    on_hand = models.IntegerField(null=True)
    on_order = models.IntegerField(null=True)
    quantity = models.IntegerField(null=True)
    unit_cost = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    workings = models.JSONField(default=list, help_text="The arithmetic, a sentence for each step.")

    class Meta:
        default_permissions = ()
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.part_number} in the order of {self.order}"

    @property
    def cost(self) -> Decimal | None:
        return None if self.unit_cost is None or self.quantity is None else self.unit_cost * self.quantity


class Receipt(Voidable):
    DEPOT_PATH = "line__order__depot"
    IDENTITY = ("line_id", "date", "quantity", "reference")

    line = models.ForeignKey(OrderLine, models.PROTECT, related_name="receipts")
    date = models.DateField()
    quantity = models.PositiveIntegerField(validators=[MinValueValidator(1)])
    reference = models.CharField(max_length=100, blank=True, help_text="The delivery note's number.")

    class Meta:
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        return f"{self.quantity} of {self.line.part_number} received on {self.date}"

    def clean(self) -> None:
        if self.line_id is None or self.quantity is None or self.date is None or self.voided:
            return
        if self.line.order.status != Order.Status.PUBLISHED:
            raise ValidationError({"line": "Only a published order can be received."})
        if self.date < self.line.order.as_of:
            raise ValidationError(
                {"date": f"The order is of {self.line.order.as_of}; nothing came before that."}
            )
        others = self.line.receipts.filter(voided=False).exclude(pk=self.pk)
        outstanding = (self.line.quantity or 0) - sum(receipt.quantity for receipt in others)
        if self.quantity > outstanding and not self.twin():
            raise ValidationError(
                {"quantity": f"Only {outstanding} of {self.line.part_number} are outstanding."}
            )

    def affected_components(self) -> Collection[int]:
        return ()
