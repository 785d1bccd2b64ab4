from typing import Any

from django import forms
from django.contrib import admin, messages
from django.forms import ModelForm
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.widgets import UnfoldBooleanSwitchWidget

from fleet.derive.rows import Flag
from fleet.job_lines import lines_following, what_followed
from fleet.models import Event, Position, Reading
from fleet.services import save_record
from fleet.templatetags.figures import amount, money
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


class EventForm(ModelForm):
    keep_lines = forms.BooleanField(
        label=gettext_lazy("When voiding, keep its job lines"),
        required=False,
        widget=UnfoldBooleanSwitchWidget,
        help_text=gettext_lazy("The parts were used and the cost is real, but it was not this event."),
    )


@admin.register(Event)
class EventAdmin(WorkshopAdmin):
    form = EventForm
    list_display = ["date", "vehicle", "place", "kind", "meter", "mode", "remark"]
    list_select_related = ["vehicle", "component", "position__component"]
    list_filter = ["kind", "component", ("flag", admin.EmptyFieldListFilter), "vehicle__depot", VoidedFilter]
    search_fields = ["vehicle__number", "component__name", "serial", "reference"]

    @admin.display(description=gettext_lazy("component"), ordering="component__name")
    def place(self, event: Event) -> str:
        return str(event.position or event.component)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = [
            name for name in super().get_fields(request, obj) if name not in ("keep_lines", "job_lines")
        ]
        if not (obj and obj.lines.filter(voided=False).exists()):
            return fields
        may_void = self.has_change_permission(request, obj)
        return [*fields, *(["keep_lines"] if may_void else []), "job_lines"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [*super().get_readonly_fields(request, obj), "job_lines"]

    @admin.display(description=gettext_lazy("job lines"))
    def job_lines(self, event: Event) -> str:
        lines = event.lines.filter(voided=False).select_related("vehicle", "part").order_by("pk")
        links = (
            (reverse("admin:fleet_jobline_change", args=[line.pk]), line, money(line.cost)) for line in lines
        )
        return format_html_join("", '<p><a class="fl-link" href="{}">{}</a>, {}</p>', links)

    def save_model(self, request: HttpRequest, obj: Any, form: ModelForm, change: bool) -> None:
        if not change:
            super().save_model(request, obj, form, change)
            return
        if obj.voided and form.cleaned_data.get("keep_lines"):
            for line in obj.lines.filter(voided=False):
                line.event = None
                save_record(line)
        following = lines_following(Event.objects.get(pk=obj.pk), obj)
        super().save_model(request, obj, form, change)
        if following:
            messages.warning(request, what_followed(obj, len(following)))
        self._point_to_the_same_job(request, obj, form)

    def _point_to_the_same_job(self, request: HttpRequest, obj: Event, form: ModelForm) -> None:
        old = form.initial
        if old["odometer"] is None or not {"date", "odometer"} & set(form.changed_data):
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
