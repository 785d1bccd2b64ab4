from typing import Any

from django.contrib import admin, messages
from django.forms import ModelForm
from django.http import HttpRequest

from fleet.models import Event, Position, Reading
from fleet.templatetags.figures import amount
from fleet.web.admin import VoidableAdmin, VoidedFilter


class WorkshopAdmin(VoidableAdmin):
    autocomplete_fields = ["vehicle"]

    @admin.display(description="odometer", ordering="odometer")
    def meter(self, record: Reading | Event) -> str:
        return f"{amount(record.odometer)} {record.unit}"

    @admin.display(description="remark", ordering="flag")
    def remark(self, record: Reading | Event) -> str:
        return "Voided" if record.voided else record.get_flag_display()

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["remark"] if obj and obj.flag else []

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if obj.flag:
            messages.warning(request, f"Saved, but doubtful. {obj.get_flag_display()}. Please check it.")


@admin.register(Reading)
class ReadingAdmin(WorkshopAdmin):
    list_display = ["date", "vehicle", "meter", "new_meter", "remark"]
    list_select_related = ["vehicle"]
    list_filter = [("flag", admin.EmptyFieldListFilter), "vehicle__depot", "unit", VoidedFilter]
    search_fields = ["vehicle__number"]


@admin.register(Event)
class EventAdmin(WorkshopAdmin):
    list_display = ["date", "vehicle", "part", "kind", "meter", "mode", "remark"]
    list_select_related = ["vehicle", "component", "position__component"]
    list_filter = ["kind", "component", ("flag", admin.EmptyFieldListFilter), "vehicle__depot", VoidedFilter]
    search_fields = ["vehicle__number", "component__name", "serial", "reference"]

    @admin.display(description="component", ordering="component__name")
    def part(self, event: Event) -> str:
        return str(event.position or event.component)

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "position":
            kwargs["queryset"] = Position.objects.select_related("component").order_by(
                "component__name", "name"
            )
        return super().formfield_for_foreignkey(db_field, request, **kwargs)
