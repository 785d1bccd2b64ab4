from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.forms import ModelForm
from django.http import HttpRequest
from django.urls import reverse
from unfold.views import ChangeList

from fleet.admin.parts import KitInline
from fleet.models import (
    Component,
    Depot,
    NumberFitted,
    Position,
    Subsystem,
    Vehicle,
    VehicleModel,
)
from fleet.services import save_record
from fleet.web.admin import RecordAdmin, RecordInline


@admin.register(Depot, Subsystem, VehicleModel)
class NamedAdmin(RecordAdmin):
    search_fields = ["name"]


class PositionInline(RecordInline):
    model = Position
    autocomplete_fields = ["vehicle_models"]
    extra = 0


class NumberFittedInline(RecordInline):
    model = NumberFitted
    autocomplete_fields = ["vehicle_model"]
    extra = 0


@admin.register(Component)
class ComponentAdmin(RecordAdmin):
    list_display = ["name", "subsystem", "unit", "code"]
    list_select_related = ["subsystem"]
    list_filter = ["subsystem"]
    search_fields = ["name", "code"]
    inlines = [PositionInline, NumberFittedInline, KitInline]

    def save_related(self, request: HttpRequest, form: ModelForm, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        # Without a position, the new component would be on no vehicle.
        if not change and not form.instance.positions.exists():
            save_record(Position(component=form.instance))


@admin.register(Position)
class PositionAdmin(RecordAdmin):
    """Lets other forms search the positions. They are usually edited on their component's page."""

    autocomplete_fields = ["component", "vehicle_models"]
    search_fields = ["component__name", "name"]
    ordering = ["component__name", "name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Position]:
        return super().get_queryset(request).select_related("component")

    def get_readonly_fields(self, request: HttpRequest, obj: Position | None = None) -> list[str]:
        return ["component"] if obj else []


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
