"""The pages of parts, and the rows of kits on a part's and a component's page."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from fleet.models import ComponentPart, Part
from fleet.part_search import find_parts
from fleet.web.admin import RecordAdmin, RecordInline


class KitInline(RecordInline):
    model = ComponentPart
    autocomplete_fields = ["component", "vehicle_model", "position"]
    extra = 0

    def get_queryset(self, request: HttpRequest) -> QuerySet[ComponentPart]:
        lines = super().get_queryset(request)
        return lines.select_related("part", "component", "vehicle_model", "position__component")


@admin.register(Part)
class PartAdmin(RecordAdmin):
    list_display = [
        "number",
        "name",
        "unit",
        "serves",
        "supplier",
        "lead_time_days",
        "pack_size",
        "unit_cost",
        "service_level",
        "critical",
        "superseded_by",
    ]
    list_filter = ["supplier", "critical", "rebuilt"]
    search_fields = ["number", "name", "uses__component__name"]
    inlines = [KitInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Part]:
        return (
            super()
            .get_queryset(request)
            .select_related("supplier", "superseded_by")
            .prefetch_related("uses__component")
        )

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        if not search_term.strip():
            return queryset, False
        found = find_parts(Part.objects.all(), search_term).values("pk")
        in_kits = ComponentPart.objects.filter(component__name__icontains=search_term).values("part")
        return queryset.filter(pk__in=found) | queryset.filter(pk__in=in_kits), False

    @admin.display(description=_("serves"))
    def serves(self, part: Part) -> str:
        return Truncator(", ".join(map(str, part.components))).chars(80)
