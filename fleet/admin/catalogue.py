from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.forms import ModelForm
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from unfold.views import ChangeList

from fleet.models import (
    Component,
    ComponentPart,
    Depot,
    Part,
    Position,
    Subsystem,
    Supplier,
    Vehicle,
    VehicleModel,
)
from fleet.services import save_record
from fleet.web.admin import RecordAdmin, RecordInline


@admin.register(Depot, Subsystem, Supplier, VehicleModel)
class NamedAdmin(RecordAdmin):
    search_fields = ["name"]


class PositionInline(RecordInline):
    model = Position
    autocomplete_fields = ["vehicle_models"]
    extra = 0


@admin.register(Component)
class ComponentAdmin(RecordAdmin):
    list_display = ["name", "subsystem", "unit", "code"]
    list_select_related = ["subsystem"]
    list_filter = ["subsystem"]
    search_fields = ["name", "code"]
    inlines = [PositionInline]

    def save_related(self, request: HttpRequest, form: ModelForm, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        # Without a position, the new component would be on no vehicle.
        if not change and not form.instance.positions.exists():
            save_record(Position(component=form.instance))


class VehicleList(ChangeList):
    def url_for_result(self, result: Vehicle) -> str:
        return reverse("workshop:vehicle", args=[result.pk])


@admin.register(Vehicle)
class VehicleAdmin(RecordAdmin):
    list_display = ["number", "model", "depot", "in_service", "retired"]
    list_select_related = ["model", "depot"]
    list_filter = ["depot", "model", ("retired", admin.EmptyFieldListFilter)]
    search_fields = ["number", "vin"]

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return VehicleList


class ComponentPartInline(RecordInline):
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
        "superseded_by",
    ]
    list_filter = ["supplier"]
    search_fields = ["number", "uses__component__name"]
    inlines = [ComponentPartInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Part]:
        return (
            super()
            .get_queryset(request)
            .select_related("supplier", "superseded_by")
            .prefetch_related("uses__component")
        )

    @admin.display(description=_("serves"))
    def serves(self, part: Part) -> str:
        return ", ".join(map(str, part.components))
