"""What every purchase order says about the buyer."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from fleet.models import Record
from fleet.models.fields import address_field, tax_field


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
