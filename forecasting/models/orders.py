"""Orders, their lines and their notices. No write through the ORM can change a published order."""

import hashlib
import uuid
from collections.abc import Collection, Iterable
from decimal import ROUND_HALF_UP, Decimal
from operator import attrgetter
from typing import Any, ClassVar

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.deletion import Collector
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext_lazy as _

from fleet.loading import fetch_rows
from fleet.models import Depot, Record
from fleet.models.fields import PriceField, QuantityField
from fleet.models.parts import MAX_PARTS, Part

LONGEST_REASON = 300
CENT = Decimal("0.01")


class FrozenQuerySet(models.QuerySet):
    """Refuses to update or delete what belongs to a published order."""

    def require_drafts(self) -> None:
        model: Any = self.model
        if self.exclude(**{model.STATUS_PATH: "draft"}).exists():
            raise ValidationError(_("A published order never changes. Revise it instead."))

    def update(self, **values: Any) -> int:
        self.require_drafts()
        return super().update(**values)

    def delete(self) -> tuple[int, dict[str, int]]:
        self.require_drafts()
        return super().delete()


class FrozenOncePublished(models.Model):
    """A model that can be saved or deleted only while the order at STATUS_PATH is a draft."""

    STATUS_PATH: ClassVar[str]

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self._require_draft()
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        self._require_draft()
        return super().delete(*args, **kwargs)

    def _require_draft(self) -> None:
        # The stored status decides: this object may have been read before the publication.
        FrozenQuerySet(type(self)).filter(pk=self.pk).require_drafts()


class OrderStatus(models.TextChoices):
    DRAFT = "draft", _("Draft")
    PUBLISHED = "published", _("Published")
    SUPERSEDED = "superseded", _("Superseded")


class Order(FrozenOncePublished):
    """One depot's order for one month. A draft follows the records; a published order never changes."""

    DEPOT_PATH = "depot"
    STATUS_PATH = "status"
    Status = OrderStatus

    month = models.DateField()
    depot = models.ForeignKey(Depot, models.PROTECT, null=True, help_text="Null: the central store.")
    status = models.CharField(max_length=10, choices=OrderStatus, default=OrderStatus.DRAFT)
    version = models.PositiveIntegerField(default=1, help_text="Each revision of the order raises it.")
    reason = models.CharField(max_length=LONGEST_REASON, blank=True, help_text="Why it was revised.")
    as_of = models.DateField(help_text="The planning date of its figures.")
    revision = models.BigIntegerField(help_text="The revision of the records.")
    ready_since = models.DateField(null=True, help_text="The first day on which it had a quantity.")
    published_at = models.DateTimeField(null=True)
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    objects = models.Manager.from_queryset(FrozenQuerySet)()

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
        return f"{format_date(self.month, 'F Y')}, {self.depot or _('central store')}"

    def get_absolute_url(self) -> str:
        return reverse("forecasting:order", args=[self.pk])

    def mark_superseded(self) -> None:
        """Mark the order as replaced by a revision, which is the only change allowed once it is published."""
        self.status = OrderStatus.SUPERSEDED
        models.Model.save(self, update_fields=["status"])

    @property
    def number(self) -> str:
        """The number for suppliers to quote. It stays the same through revisions."""
        return f"{self.month:%Y%m}-{self.depot_id or 0}"

    @property
    def versions(self) -> models.QuerySet["Order"]:
        """Every version of this store's order for the month, this one included."""
        return Order.objects.filter(month=self.month, depot=self.depot_id)

    @property
    def announcements(self) -> models.QuerySet["Notice"]:
        """The notices to the site's own people and programs, as against those to suppliers."""
        return self.notices.exclude(channel=Notice.Channel.SUPPLIER)

    @property
    def is_draft(self) -> bool:
        return self.status == OrderStatus.DRAFT

    @property
    def is_published(self) -> bool:
        return self.status == OrderStatus.PUBLISHED

    @property
    def lines_to_buy(self) -> list["OrderLine"]:
        return list(self.lines.filter(quantity__gt=0))

    @property
    def lines_not_computed(self) -> list["OrderLine"]:
        return list(self.lines.exclude(problem=""))

    @property
    def lines_outstanding(self) -> list["OrderLine"]:
        return [line for line in self.lines_to_buy if line.outstanding]

    def _bought(self) -> Iterable["OrderLine"]:
        """The lines to buy. The API reads all lines of many orders beforehand, and these are then used."""
        if self._has_lines_in_memory:
            return [line for line in self.lines.all() if line.quantity]
        return self.lines_to_buy

    @property
    def _has_lines_in_memory(self) -> bool:
        return "lines" in getattr(self, "_prefetched_objects_cache", {})

    @property
    def cost(self) -> Decimal:
        """It reads the lines to buy. Pages use `order_totals`, which does not."""
        return total_cost(self._bought())

    @property
    def fingerprint(self) -> str:
        """A digest of the month and of each line's part, supplier, quantity and price."""
        fields = ("part_number", "supplier", "quantity", "unit_cost")
        if self._has_lines_in_memory:
            rows: Iterable[tuple] = map(attrgetter(*fields), self._bought())
        else:
            rows = fetch_rows(self.lines.filter(quantity__gt=0).order_by().values_list(*fields))
        # A bare row's price is a float on SQLite and a decimal on PostgreSQL.
        bought = [
            f"{number}\t{supplier}\t{quantity}\t{-1 if price is None else float(price):.13g}"
            for number, supplier, quantity, price in rows
        ]
        return hashlib.sha256("\n".join([str(self.month), *sorted(bought)]).encode()).hexdigest()[:16]


class LineQuerySet(FrozenQuerySet):
    def bulk_create(self, objs: Iterable[Any], *args: Any, **kwargs: Any) -> list[Any]:
        lines = list(objs)
        # A revision is born published and gets its lines in one go; none can be added later.
        self.filter(order__in={line.order_id for line in lines}).require_drafts()
        return super().bulk_create(lines, *args, **kwargs)


class LineManager(models.Manager["OrderLine"]):
    """Annotates each line with the quantities received and cancelled, over all versions of its order."""

    def get_queryset(self) -> LineQuerySet:
        lines: LineQuerySet = LineQuerySet(self.model, using=self._db)
        return lines.annotate(received=_settled("Receipt"), cancelled=_settled("Cancellation"))


def _settled(model: str) -> Coalesce:
    records = apps.get_model("forecasting", model).objects.filter(
        voided=False, line__key=models.OuterRef("key")
    )
    total = records.order_by().values("line__key").annotate(total=models.Sum("quantity")).values("total")
    return Coalesce(models.Subquery(total), 0)


def protect_once_published(
    collector: Collector, field: models.Field, lines: models.QuerySet, using: str
) -> None:
    """Let a part's draft lines go with it, since nearly every part has one. A published line keeps it."""
    published = lines.exclude(order__status=OrderStatus.DRAFT)
    if published.exists():
        models.PROTECT(collector, field, published, using)
    models.CASCADE(collector, field, lines, using)


class OrderLine(FrozenOncePublished):
    """One part in an order. It copies the figures behind its quantity, so later changes do not alter it."""

    DEPOT_PATH = "order__depot"
    STATUS_PATH = "order__status"

    order = models.ForeignKey(Order, models.CASCADE, related_name="lines")
    key = models.UUIDField(
        default=uuid.uuid4, db_index=True, help_text="A revision keeps it, and with it the deliveries."
    )
    part = models.ForeignKey(Part, protect_once_published, null=True, related_name="order_lines")
    part_number = models.CharField(max_length=100, blank=True)
    part_name = models.CharField(max_length=200, blank=True)
    unit = models.CharField(max_length=20, blank=True, help_text="Empty: pieces.")
    supplier = models.CharField(max_length=200, blank=True)
    components = models.JSONField(default=list, help_text="Their names.")
    problem = models.TextField(blank=True, help_text="Why the line cannot be computed.")
    warnings = models.JSONField(default=list)
    jump = models.BooleanField(default=False, help_text="It is far above the part's recent use.")
    expected = models.FloatField(null=True, help_text="Demand in the lead time plus one month.")
    cover_days = models.FloatField(null=True, help_text="That time, with the lead time as it was learnt.")
    order_up_to = models.IntegerField(null=True)
    # These three are null unless a stock plan has set the level.
    requests = models.FloatField(null=True, help_text="Expected in a month.")
    fill_rate = models.FloatField(null=True, help_text="The share of them that the level meets in full.")
    stock_value = models.FloatField(null=True, help_text="Of the level, and of what packs add to it.")
    last_used = models.DateField(null=True, help_text="The month of the last use outside replacements.")
    on_hand = QuantityField(null=True)
    on_order = models.IntegerField(null=True)
    cores = models.FloatField(null=True, help_text="Of a rebuilt unit: those that are expected back.")
    suggested = models.IntegerField(null=True, help_text="The computed quantity.")
    quantity = models.IntegerField(null=True, help_text="The computed one, unless a person set another.")
    reason = models.CharField(max_length=LONGEST_REASON, blank=True, help_text="Why a person set it.")
    cuts = models.JSONField(
        null=True, help_text="Under a cap: the quantities that it could have, and their risks."
    )
    put_off = models.IntegerField(
        default=0, help_text="What the cap on spend took off the computed quantity."
    )
    put_off_risk = models.FloatField(default=0, help_text="The further requests that will then not be met.")
    unit_cost = PriceField(null=True)
    due = models.DateField(null=True, help_text="The day of the order plus the lead time.")
    workings = models.JSONField(default=list, help_text="The arithmetic, a sentence for each step.")

    objects = LineManager()
    # The manager fills these in.
    received = 0
    cancelled = 0

    class Meta:
        default_permissions = ()
        # Lines that could not be computed come last.
        ordering = [models.Case(models.When(problem="", then=0), default=1), "part_number", "id"]
        # Lists of orders are added up from these alone, without reading the lines.
        indexes = [
            models.Index(
                fields=["order", "quantity", "unit_cost"],
                condition=models.Q(quantity__gt=0),
                name="forecasting_lines_to_buy",
            ),
            models.Index(
                fields=["order"], condition=models.Q(put_off__gt=0), name="forecasting_lines_put_off"
            ),
            models.Index(fields=["order"], condition=models.Q(jump=True), name="forecasting_lines_jumps"),
            models.Index(
                fields=["order"], condition=~models.Q(problem=""), name="forecasting_lines_problems"
            ),
        ]

    def __str__(self) -> str:
        return _("%(part)s in the order of %(order)s") % {"part": self.part_number, "order": self.order}

    def save(self, *args: Any, **kwargs: Any) -> None:
        Order.objects.filter(pk=self.order_id).require_drafts()
        super().save(*args, **kwargs)

    @property
    def cost(self) -> Decimal | None:
        if self.unit_cost is None or self.quantity is None:
            return None
        return cost_of(self.quantity, self.unit_cost)

    @property
    def shortfall(self) -> float:
        """What the store needs, before it is rounded up to a minimum order or to packs."""
        return (self.order_up_to or 0) - (self.on_hand or 0) - (self.on_order or 0) - (self.cores or 0)

    @property
    def description(self) -> str:
        return self.part_name or ", ".join(self.components)

    @property
    def outstanding(self) -> int:
        return (self.quantity or 0) - self.received - self.cancelled if self.order.is_published else 0


def cost_of(quantity: int, unit_cost: Decimal) -> Decimal:
    """Rounded to cents, so that an order's total is the sum of its lines as they are printed."""
    return (unit_cost * quantity).quantize(CENT, ROUND_HALF_UP)


def total_cost(lines: Iterable[OrderLine]) -> Decimal:
    """The total cost of the lines that have a price."""
    return sum((line.cost for line in lines if line.cost), Decimal(0))


class Adjustment(Record):
    """A quantity that a buyer has set for one line of a draft. It overrides the computed one."""

    DEPOT_PATH = "order__depot"

    order = models.ForeignKey(Order, models.CASCADE, related_name="adjustments")
    part = models.ForeignKey(Part, models.CASCADE, related_name="+")
    quantity = models.PositiveIntegerField(validators=[MAX_PARTS])
    reason = models.CharField(max_length=LONGEST_REASON)

    class Meta:
        constraints = [models.UniqueConstraint("order", "part", name="forecasting_adjustment_once")]

    def __str__(self) -> str:
        return f"{self.quantity} × {self.part}"

    def affected_components(self) -> Collection[int]:
        return ()


class Notice(models.Model):
    """The e-mail or webhook call about an order, with the state of its delivery."""

    class Channel(models.TextChoices):
        EMAIL = "email", _("E-mail")
        WEBHOOK = "webhook", _("Webhook")
        REMINDER = "reminder", _("Reminder")  # an e-mail about a draft that waits for the buyer
        SUPPLIER = "supplier", _("Purchase order")

    order = models.ForeignKey(Order, models.PROTECT, related_name="notices")
    channel = models.CharField(max_length=10, choices=Channel)
    key = models.UUIDField(default=uuid.uuid4, help_text="The same in every attempt.")
    attempts = models.PositiveIntegerField(default=0)
    next_attempt = models.DateTimeField(
        null=True, default=timezone.now, db_index=True, help_text="Null once it is sent or given up."
    )
    sent_at = models.DateTimeField(null=True)
    delivered_to = models.JSONField(default=list, help_text="The e-mail's recipients who have it.")
    error = models.TextField(blank=True, help_text="Of the last attempt.")
    # Of a purchase order only:
    supplier = models.CharField(max_length=200, blank=True, help_text="As the order's lines name it.")
    recipient = models.EmailField(blank=True)
    sent_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    pdf = models.BinaryField(default=b"", help_text="As it was sent.")

    class Meta:
        default_permissions = ()
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_channel_display()}: {self.order}"
