"""Admin pages that write through the services."""

from typing import Any

from django.contrib import admin
from django.db import models
from django.forms import ModelForm
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.admin import SimpleHistoryAdmin
from unfold.admin import ModelAdmin, TabularInline

from fleet.access import require_visible, visible
from fleet.models import Depot, Record
from fleet.services import delete_record, save_record
from fleet.web.conflicts import EditConflictMixin
from fleet.web.exports import ExportMixin
from fleet.web.pages import DateInput


class RecordAdmin(ExportMixin, EditConflictMixin, SimpleHistoryAdmin, ModelAdmin):
    formfield_overrides = {models.DateField: {"widget": DateInput}}
    list_per_page = 50
    show_full_result_count = False
    actions = None

    def get_queryset(self, request: HttpRequest) -> models.QuerySet:
        return visible(super().get_queryset(request), request.user)

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field: Any = super().formfield_for_foreignkey(db_field, request, **kwargs)
        field.queryset = visible(field.queryset, request.user)
        return field

    def has_view_history_or_change_history_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # The library's history pages look past `get_queryset`, and would save a posted form.
        mine = obj is None or self.get_queryset(request).filter(pk=obj.pk).exists()
        return request.method != "POST" and mine and self.has_view_or_change_permission(request, obj)

    def save_model(self, request: HttpRequest, obj: Record, form: ModelForm, change: bool) -> None:
        require_visible(save_record(obj), request.user)

    def delete_model(self, request: HttpRequest, obj: Record) -> None:
        delete_record(obj)

    def save_formset(self, request: HttpRequest, form: ModelForm, formset: Any, change: bool) -> None:
        changed = formset.save(commit=False)
        for record in formset.deleted_objects:
            delete_record(record)
        for record in changed:
            save_record(record)
        formset.save_m2m()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # Stored results go with their component, though nobody may delete them by themselves.
        deleted, counts, _, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set(), protected


class RecordInline(TabularInline):
    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_foreignkey(db_field, request, **kwargs)
        if db_field.related_model is not self.parent_model:
            # The admin builds the field several times, and each row would read its choices again.
            read = vars(request).setdefault("inline_choices", {})
            if db_field not in read:
                read[db_field] = list(iter(field.choices))
            field.choices = read[db_field]
        return field


class VisibleDepotsFilter(admin.RelatedFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[tuple[Any, Any]]:
        return list(visible(Depot.objects.all(), request.user).values_list("pk", "name"))


admin.FieldListFilter.register(
    lambda field: field.related_model is Depot, VisibleDepotsFilter, take_priority=True
)


class VoidedFilter(admin.SimpleListFilter):
    title = _("voided")
    parameter_name = "voided"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("no", _("In force")), ("yes", _("Voided"))]

    def queryset(self, request: HttpRequest, queryset: models.QuerySet) -> models.QuerySet:
        return queryset.filter(voided=self.value() == "yes") if self.value() else queryset


class VoidableAdmin(RecordAdmin):
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"date": timezone.localdate()} | super().get_changeform_initial_data(request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = [name for name in super().get_fields(request, obj) if name != "voided"]
        return [*fields, "voided"] if obj else fields
