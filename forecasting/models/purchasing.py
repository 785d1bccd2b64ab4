"""The buyer's own details for purchase orders, and the caps on spend."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Depot, Record
from fleet.models.fields import address_field, tax_field
from forecasting.models.plan import DEPOT_OR_SITE


class Buyer(Record):
    """The organisation that places the orders. A site has one at most."""

    name = models.CharField(
        _("name"), max_length=200, help_text=_("Your organisation, as suppliers know it.")
    )
    address = address_field(_("Where invoices go."))
    tax_number = models.CharField(_("tax number"), max_length=50, blank=True)
    email = models.EmailField(_("e-mail"), blank=True, help_text=_("Suppliers' replies go here."))
    delivery_address = address_field(
        _("For the central store, and for depots with no address. If empty, the address above."),
        _("delivery address"),
    )
    tax_percent = tax_field(_("Added to the prices, unless a supplier has its own rate."))
    terms = models.CharField(
        _("terms"), max_length=1000, blank=True, help_text=_("Printed at the end of every purchase order.")
    )
    send_on_publication = models.BooleanField(
        _("send on publication"),
        default=False,
        help_text=_(
            "E-mail each supplier its purchase order as soon as an order is published or revised, "
            "also when that happens by schedule. If this is off, nothing goes out until you press Send."
        ),
    )

    class Meta:
        verbose_name = _("buyer's details")
        verbose_name_plural = _("buyer's details")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if Buyer.objects.exclude(pk=self.pk).exists():
            raise ValidationError(_("The buyer's details are entered already. Change those instead."))

    def affected_components(self) -> Collection[int]:
        return ()


class SpendCap(Record):
    """The most that a month's orders may cost, for one store or for all together."""

    DEPOT_PATH = "depot"

    depot = models.ForeignKey(
        Depot,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("depot"),
        help_text=_("Empty: all stores together."),
    )
    amount = models.DecimalField(
        _("amount"),
        max_digits=14,
        decimal_places=2,
        validators=[MinValueValidator(0)],
        help_text=_("Before tax. It holds for every month until you delete it."),
    )

    class Meta:
        verbose_name = _("cap on spend")
        verbose_name_plural = _("caps on spend")
        ordering = [models.F("depot__name").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                DEPOT_OR_SITE,
                name="forecasting_spendcap_once",
                violation_error_message=_("There is a cap for that already. Change it instead."),
            )
        ]

    def __str__(self) -> str:
        return str(_("Cap on the spend of %s") % (self.depot or _("the site")))

    def affected_components(self) -> Collection[int]:
        return ()
