from typing import Any

from django.contrib import admin, messages
from django.forms import ModelForm
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.derive.rows import Flag
from fleet.models import Event, Position, Reading
from fleet.templatetags.figures import amount
from fleet.web.admin import VoidableAdmin, VoidedFilter


class WorkshopAdmin(VoidableAdmin):
    autocomplete_fields = ["vehicle"]

    @admin.display(description=gettext_lazy("odometer"), ordering="odometer")
    def meter(self, record: Reading | Event) -> str:
        return f"{amount(record.odometer)} {record.unit}"

    @admin.display(description=gettext_lazy("remark"), ordering="flag")
    def remark(self, record: Reading | Event) -> str:
        return _("Voided") if record.voided else record.get_flag_display()

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["remark"] if obj and obj.flag else []

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if obj.flag:
            text = _('Saved, but doubtful. {flag}. <a href="{address}">See the likely fix</a>.')
            section = "duplicates" if obj.flag == Flag.DUPLICATE else f"{obj._meta.model_name}s"
            address = f"{reverse('workshop:quality')}?show={section}&vehicle={obj.vehicle_id}"
            messages.warning(request, format_html(text, flag=obj.get_flag_display(), address=address))


@admin.register(Reading)
class ReadingAdmin(WorkshopAdmin):
    list_display = ["date", "vehicle", "meter", "new_meter", "remark"]
    list_select_related = ["vehicle"]
    list_filter = [("flag", admin.EmptyFieldListFilter), "vehicle__depot", "unit", VoidedFilter]
    search_fields = ["vehicle__number"]


@admin.register(Event)
class EventAdmin(WorkshopAdmin):
    autocomplete_fields = ["vehicle", "part"]
    list_display = ["date", "vehicle", "place", "kind", "meter", "mode", "remark"]
    list_select_related = ["vehicle", "component", "position__component"]
    list_filter = ["kind", "component", ("flag", admin.EmptyFieldListFilter), "vehicle__depot", VoidedFilter]
    search_fields = ["vehicle__number", "component__name", "serial", "reference"]

    @admin.display(description=gettext_lazy("component"), ordering="component__name")
    def place(self, event: Event) -> str:
        return str(event.position or event.component)

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        super().save_model(request, obj, form, change)
        old = form.initial
        if not change or old["odometer"] is None or not {"date", "odometer"} & set(form.changed_data):
            return
        # A job with several parts is several events, and a correction is likely meant for them all.
        same_job = Event.objects.filter(
            voided=False, vehicle=old["vehicle"], date=old["date"], odometer=old["odometer"]
        )
        for other in same_job.exclude(pk=obj.pk):
            text = _('<a href="{address}">{part}</a>, of the same job, still has the old date and odometer.')
            address = reverse("admin:fleet_event_change", args=[other.pk])
            messages.warning(request, format_html(text, address=address, part=self.place(other)))

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "position":
            kwargs["queryset"] = Position.objects.select_related("component").order_by(
                "component__name", "name"
            )
        return super().formfield_for_foreignkey(db_field, request, **kwargs)
