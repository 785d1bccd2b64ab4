from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.admin import TabularInline

from fleet.admin.catalogue import NamedAdmin
from fleet.web.admin import RecordAdmin, VoidableAdmin, VoidedFilter
from forecasting.models import ComponentPart, Part, Receipt, StockCount, Supplier

admin.site.register(Supplier, NamedAdmin)


class ComponentPartInline(TabularInline):
    model = ComponentPart
    extra = 1


@admin.register(Part)
class PartAdmin(RecordAdmin):
    list_display = [
        "number",
        "serves",
        "supplier",
        "lead_time_days",
        "pack_size",
        "unit_cost",
        "service_level",
    ]
    list_filter = ["supplier"]
    search_fields = ["number", "uses__component__name"]
    inlines = [ComponentPartInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Part]:
        return super().get_queryset(request).select_related("supplier").prefetch_related("uses__component")

    def serves(self, part: Part) -> str:
        return ", ".join(map(str, part.components))


@admin.register(StockCount)
class StockCountAdmin(VoidableAdmin):
    list_display = ["date", "part", "depot", "on_hand", "voided"]
    list_select_related = ["part", "depot"]
    list_filter = ["depot", VoidedFilter]
    search_fields = ["part__number"]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"end_of_day": False} | super().get_changeform_initial_data(request)


@admin.register(Receipt)
class ReceiptAdmin(VoidableAdmin):
    """Deliveries are entered on their order's page, and corrected here."""

    list_display = ["date", "line", "quantity", "reference", "voided"]
    list_select_related = ["line__order__depot"]
    readonly_fields = ["line"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
