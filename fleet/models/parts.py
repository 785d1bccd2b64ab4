"""Part numbers, their suppliers, and the components that they are fitted to."""

from collections.abc import Collection
from datetime import timedelta

from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from fleet.models.base import Named, Record, validate_amount
from fleet.models.catalogue import Component, Position, VehicleModel
from fleet.models.fields import PriceField, QuantityField, address_field, tax_field
from fleet.names import NameKeyField
from fleet.today import planning_date

# An order must last until the next month's order arrives.
DAYS_BETWEEN_ORDERS = 30
LONGEST_LEAD_TIME = 1096  # three years; some aircraft parts take nearly that long
LARGEST_QUANTITY = 100_000_000
MAX_PARTS = MaxValueValidator(LARGEST_QUANTITY)
QUANTITY = [MinValueValidator(1), MAX_PARTS]


def validate_service_level(value: float) -> None:
    if not 0.5 <= value <= 0.999:
        raise ValidationError(_("Enter a fraction from 0.5 to 0.999, such as 0.95, not %g.") % value)


def validate_share(value: float) -> None:
    if not 0 <= value <= 1:
        raise ValidationError(_("Enter a fraction from 0 to 1, such as 0.1, not %g.") % value)


def own_limit_field(name: StrOrPromise) -> "QuantityField[float | int | str | None, float | None]":
    """A minimum or maximum stock from another system. Orders do not follow it."""
    return QuantityField(
        name,
        null=True,
        blank=True,
        validators=[validate_amount, MAX_PARTS],
        help_text=_("From your former min/max rule. The stock plan is compared with it."),
    )


class Supplier(Named):
    address = address_field()
    email = models.EmailField(_("e-mail"), blank=True, help_text=_("Where its purchase orders are sent."))
    account_number = models.CharField(
        _("account number"),
        max_length=50,
        blank=True,
        help_text=_("Your customer number with this supplier."),
    )
    tax_percent = tax_field(_("Only if it differs from the rate in the buyer's details."))

    class Meta(Named.Meta):
        verbose_name = _("supplier")
        verbose_name_plural = _("suppliers")

    def affected_components(self) -> Collection[int]:
        return ()


class Part(Record):
    number = models.CharField(_("part number"), max_length=100)
    number_key = NameKeyField()
    name = models.CharField(_("name"), max_length=200, blank=True)
    unit = models.CharField(
        _("unit"), max_length=20, blank=True, help_text=_("Such as l, kg or m. Leave it empty for pieces.")
    )
    supplier = models.ForeignKey(
        Supplier, models.PROTECT, null=True, blank=True, related_name="parts", verbose_name=_("supplier")
    )
    supplier_part_number = models.CharField(
        _("supplier's part number"), max_length=100, blank=True, help_text=_("Printed on purchase orders.")
    )
    lead_time_days = models.PositiveIntegerField(
        _("lead time in days"), default=30, validators=[MaxValueValidator(LONGEST_LEAD_TIME)]
    )
    pack_size = models.PositiveIntegerField(_("pack size"), default=1, validators=QUANTITY)
    min_order = models.PositiveIntegerField(_("minimum order"), default=0, validators=[MAX_PARTS])
    unit_cost = PriceField(_("unit cost"), null=True, blank=True, validators=[MinValueValidator(0)])
    service_level = models.FloatField(
        _("service level"),
        default=0.95,
        validators=[validate_service_level],
        help_text=_("The chance that the stock lasts until the next month's delivery."),
    )
    critical = models.BooleanField(
        _("critical"),
        default=False,
        help_text=_("A vehicle stops without it. A stock plan never takes it below its service level."),
    )
    pinned_level = models.PositiveIntegerField(
        _("pinned level"),
        null=True,
        blank=True,
        validators=[MAX_PARTS],
        help_text=_("Each store that keeps the part orders up to this level. Empty: Fleetlife sets it."),
    )
    rebuilt = models.BooleanField(
        _("rebuilt"),
        default=False,
        help_text=_(
            "The removed unit goes away as a core and comes back. Only scrap and growth are bought new."
        ),
    )
    turnaround_days = models.PositiveIntegerField(
        _("turnaround in days"),
        default=30,
        blank=True,
        validators=[MaxValueValidator(LONGEST_LEAD_TIME)],
        help_text=_("Of a rebuilt unit: from its removal until it is back on the shelf."),
    )
    scrap_share = models.FloatField(
        _("scrap share"),
        default=0.1,
        blank=True,
        validators=[validate_share],
        help_text=_("Of a rebuilt unit: the share of cores that cannot be rebuilt, such as 0.1."),
    )
    rebuild_cost = PriceField(
        _("cost of a rebuild"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("Empty: the expected spend holds only the new units."),
    )
    rebuilt_since = models.DateField(
        _("cores followed from"),
        null=True,
        blank=True,
        help_text=_("Units removed from this day on are away until they return. Empty: one turnaround ago."),
    )
    min_stock = own_limit_field(_("minimum stock"))
    max_stock = own_limit_field(_("maximum stock"))
    superseded_by = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="predecessors",
        verbose_name=_("superseded by"),
        help_text=_("That part is ordered instead. The stock of this one is used up first."),
    )

    class Meta:
        verbose_name = _("part")
        verbose_name_plural = _("parts")
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(
                models.F("number_key"),
                name="fleet_part_unique_number",
                violation_error_message=_("Another part has that number."),
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def components(self) -> list[Component]:
        return list(dict.fromkeys(use.component for use in self.uses.all()))

    @property
    def description(self) -> str:
        """Its name, or else the components that it serves."""
        return self.name or ", ".join(map(str, self.components))

    @property
    def days_to_cover(self) -> int:
        return self.lead_time_days + DAYS_BETWEEN_ORDERS

    def clean(self) -> None:
        successor = self.superseded_by
        while successor and successor != self:
            successor = successor.superseded_by
        if successor:
            raise ValidationError({"superseded_by": _("%s would then supersede itself.") % self})
        self._clean_rebuilding()

    def _clean_rebuilding(self) -> None:
        for name in ("turnaround_days", "scrap_share"):
            if getattr(self, name) is None:
                if self.rebuilt:
                    raise ValidationError({name: _("A rebuilt unit needs this. An estimate will do.")})
                setattr(self, name, getattr(Part(), name))
        if self.rebuilt and not self.rebuilt_since:
            self.rebuilt_since = planning_date() - timedelta(min(self.turnaround_days, LONGEST_LEAD_TIME))

    def affected_components(self) -> Collection[int]:
        inherited = [each for older in self.predecessors.all() for each in older.affected_components()]
        # A part that is in no kit is still ordered for the components that it has been fitted to.
        fitted = (
            apps.get_model("fleet", "Event").objects.filter(part=self).order_by().values_list("component")
        )
        return [*self.uses.order_by().values_list("component", flat=True).union(fitted), *inherited]


class ComponentPart(Record):
    """One line of a kit: a part that is used when a component is replaced. See `fleet.kits`."""

    component = models.ForeignKey(Component, models.CASCADE, related_name="kit", verbose_name=_("component"))
    part = models.ForeignKey(Part, models.CASCADE, related_name="uses", verbose_name=_("part"))
    quantity = QuantityField(
        _("quantity"),
        default=1,
        validators=[MinValueValidator(0.001), validate_amount],
        help_text=_("How many one replacement uses."),
    )
    vehicle_model = models.ForeignKey(
        VehicleModel,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("model"),
        help_text=_("Empty: every model that has no kit of its own."),
    )
    position = models.ForeignKey(
        Position,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("position"),
        help_text=_("Empty: every position that has no kit of its own."),
    )

    class Meta:
        verbose_name = _("kit line")
        verbose_name_plural = _("kit lines")
        constraints = [
            models.UniqueConstraint(
                "component",
                "part",
                Coalesce("vehicle_model", 0, output_field=models.BigIntegerField()),
                Coalesce("position", 0, output_field=models.BigIntegerField()),
                name="fleet_componentpart_once",
                violation_error_message=_("That kit already has this part. Change its quantity instead."),
            )
        ]

    def __str__(self) -> str:
        place = self.position or self.component
        return (
            f"{self.part} for {place} on {self.vehicle_model}"
            if self.vehicle_model
            else f"{self.part} for {place}"
        )

    def clean(self) -> None:
        if self.position and self.component_id and self.position.component_id != self.component_id:
            about = {"position": self.position, "component": self.component}
            raise ValidationError(
                {"position": _("“%(position)s” is not a position of %(component)s.") % about}
            )

    def affected_components(self) -> Collection[int]:
        return [self.component_id]
