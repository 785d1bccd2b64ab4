"""The filters that several tables of parts share."""

from django.http import HttpRequest
from django.utils.translation import gettext as _

from fleet.access import depots_of, visible
from fleet.models import Depot, Supplier
from fleet.web.data_tables import Filter, choices_of
from forecasting.models import Order


def store_filter(request: HttpRequest) -> Filter:
    depots = visible(Depot.objects.all(), request.user).values_list("pk", "name")
    central = [(None, _("Central store"))] if depots_of(request.user) is None else []
    return Filter("store", _("Store"), choices_of("depot", [*depots, *central]))


def supplier_filter(field: str) -> Filter:
    """Filters by a part's present supplier, whose id is at `field`."""
    suppliers = [*Supplier.objects.values_list("pk", "name"), (None, _("No supplier"))]
    return Filter("supplier", _("Supplier"), choices_of(field, suppliers))


def line_supplier_filter(order: Order) -> Filter:
    """Filters an order's lines by the supplier that they name."""
    names = sorted(order.lines.order_by().values_list("supplier", flat=True).distinct())
    return Filter(
        "supplier",
        _("Supplier"),
        choices_of("supplier", [(name, name or _("No supplier")) for name in names]),
    )
