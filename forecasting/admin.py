"""The lists and forms of the store's records, and of the buyer's details."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.forms import ModelForm
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from fleet.access import depots_of, is_own, require_own
from fleet.models import Consumption, Depot, Supplier
from fleet.web.admin import RecordAdmin, VoidableAdmin, VoidedFilter
from forecasting.models import (
    Buyer,
    Cancellation,
    CoreReturn,
    Delivery,
    Receipt,
    SpendCap,
    StockCount,
    Transfer,
)
from forecasting.stock.count_sheet import add_differences
from forecasting.stock.deliveries import record_delivery
from forecasting.stock.lead_times import record_words, stored_for, with_lead_times


@admin.register(StockCount)
class StockCountAdmin(VoidableAdmin):
    list_display = ["date", "part", "depot", "bin", "on_hand", "difference", "voided"]
    list_select_related = ["part", "depot"]
    list_filter = ["depot", VoidedFilter]
    search_fields = ["part__number", "part__name", "bin"]
    autocomplete_fields = ["part"]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        add_differences(listing.result_list)
        return listing

    @admin.display(description=_("difference from the books"))
    def difference(self, count: Any) -> str | None:
        return f"{count.difference:+.12g}" if count.difference else count.difference

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"end_of_day": False} | super().get_changeform_initial_data(request)


@admin.register(Consumption)
class ConsumptionAdmin(VoidableAdmin):
    list_display = ["date", "part", "part__name", "quantity", "depot", "voided"]
    list_select_related = ["part", "depot"]
    list_filter = ["depot", VoidedFilter]
    search_fields = ["part__number", "part__name"]
    autocomplete_fields = ["part"]


@admin.register(Delivery)
class DeliveryAdmin(VoidableAdmin):
    list_display = ["part", "quantity", "date", "due", "depot", "supplier", "reference", "voided"]
    list_select_related = ["part", "depot", "supplier"]
    list_filter = ["depot", VoidedFilter]
    search_fields = ["part__number", "part__name", "reference"]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        # With today filled in, an order that has not come would pass for a delivery.
        return super().get_changeform_initial_data(request) | {"date": request.GET.get("date")}

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        if change:
            super().save_model(request, obj, form, change)
        else:
            obj.pk = record_delivery(obj, again=True)[0].pk
            require_own(obj, request.user)


@admin.register(Transfer)
class TransferAdmin(VoidableAdmin):
    list_display = ["date", "part", "quantity", "source", "target", "reference", "voided"]
    list_select_related = ["part", "source", "target"]
    list_filter = [VoidedFilter]
    search_fields = ["part__number", "reference"]

    def has_change_permission(self, request: HttpRequest, obj: Transfer | None = None) -> bool:
        # The admin asks several times for one page, and only a limited user needs the query.
        may_change = obj is None or depots_of(request.user) is None or is_own(obj, request.user)
        return may_change and super().has_change_permission(request, obj)

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_foreignkey(db_field, request, **kwargs)
        if db_field.name == "target":
            field.queryset = Depot.objects.all()
        return field


class SettlementAdmin(VoidableAdmin):
    """Corrects or voids receipts and cancellations. New ones are entered on their order's page."""

    list_select_related = ["line__order__depot"]
    list_filter = [VoidedFilter]
    search_fields = ["line__part_number"]
    readonly_fields = ["line"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


@admin.register(Receipt)
class ReceiptAdmin(SettlementAdmin):
    list_display = ["date", "line", "quantity", "reference", "voided"]


@admin.register(Cancellation)
class CancellationAdmin(SettlementAdmin):
    list_display = ["date", "line", "quantity", "reason", "voided"]


@admin.register(CoreReturn)
class CoreReturnAdmin(VoidableAdmin):
    list_display = ["date", "part", "depot", "removed_on", "scrapped", "voided"]
    list_select_related = ["part", "depot"]
    list_filter = ["scrapped", "depot", VoidedFilter]
    search_fields = ["part__number", "part__name"]
    autocomplete_fields = ["part"]


@admin.register(Supplier)
class SupplierAdmin(RecordAdmin):
    list_display = ["name", "real_lead_time"]
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Supplier]:
        return with_lead_times(super().get_queryset(request))

    def get_readonly_fields(self, request: HttpRequest, obj: Supplier | None = None) -> list[str]:
        return ["real_lead_time"] if obj else []

    @admin.display(description=_("real lead time"))
    def real_lead_time(self, supplier: Supplier) -> str:
        return record_words(stored_for(supplier))


@admin.register(Buyer)
class BuyerAdmin(RecordAdmin):
    list_display = ["name", "email", "tax_percent", "send_on_publication"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Buyer.objects.exists()


@admin.register(SpendCap)
class SpendCapAdmin(RecordAdmin):
    list_display = ["__str__", "amount"]
    list_select_related = ["depot"]
