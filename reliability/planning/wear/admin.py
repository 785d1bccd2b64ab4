from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from fleet.web.admin import RecordInline, VoidableAdmin, VoidedFilter
from reliability.planning.editing import ResultPageAdmin
from reliability.planning.models import WearMeasurement, WearPart, WearStudy


class PartInline(RecordInline):
    model = WearPart
    extra = max_num = WearPart.MOST

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        return super().get_formset(request, obj, validate_max=True, **kwargs)


@admin.register(WearStudy)
class WearStudyAdmin(ResultPageAdmin):
    list_display = ["name", "component"]
    list_select_related = ["component"]
    fields = [("name", "component"), ("unit", "wear_unit"), "family", ("alpha", "optimism")]
    inlines = [PartInline]


@admin.register(WearMeasurement)
class WearMeasurementAdmin(VoidableAdmin):
    list_display = ["item", "group", "part", "age", "wear", "voided"]
    list_select_related = ["part__study"]
    list_filter = ["part__study", VoidedFilter]
    search_fields = ["group", "item"]

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        parts = WearPart.objects.select_related("study")
        return super().formfield_for_foreignkey(db_field, request, queryset=parts, **kwargs)
