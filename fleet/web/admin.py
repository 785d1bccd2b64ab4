"""Admin pages that write through the services."""

import hashlib
from collections.abc import Collection, Iterable
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import BaseModelAdmin
from django.contrib.admin.utils import NestedObjects
from django.contrib.admin.widgets import AutocompleteSelect
from django.core.exceptions import ValidationError
from django.db import DEFAULT_DB_ALIAS, models
from django.forms import ModelForm
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.admin import SimpleHistoryAdmin
from unfold.admin import ModelAdmin, TabularInline

from fleet.access import depots_of, require_own, visible
from fleet.changes import lock_records
from fleet.models import Depot, Part, Record
from fleet.part_search import part_label
from fleet.services import delete_record, save_record
from fleet.web.api import counts_by_kind
from fleet.web.downloads import ExportMixin
from fleet.web.pages import DateInput

VERSION_FIELD = "_version"
MAX_RECORDS_LISTED = 100


class EditConflictMixin(admin.ModelAdmin):
    """Keeps two people who edit one record from overwriting each other unawares."""

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Any:
        # The admin saves in one transaction, so the lock holds from this reading to the write.
        if request.method == "POST" and VERSION_FIELD in request.POST:
            lock_records()
        record = super().get_object(request, object_id, from_field)
        if record is not None:
            record.opened_at_version = self._version(request, record)
        return record

    def _version(self, request: HttpRequest, record: Record) -> str:
        versions = [record.version()]
        for inline in self.get_inline_instances(request, record):
            rows = inline.get_formset(request, record)(instance=record).get_queryset()
            versions += [row.version() for row in rows if isinstance(row, Record)]
        return hashlib.sha256(repr(sorted(versions)).encode()).hexdigest()[:20]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form_class = super().get_form(request, obj, change, **kwargs)
        stored = getattr(obj, "opened_at_version", None)
        if stored is None or request.POST.get(VERSION_FIELD, stored) == stored:
            return form_class

        def clean(form: ModelForm) -> None:
            raise ValidationError(_conflict_message(obj))

        return type(form_class.__name__, (form_class,), {"clean": clean})


def _conflict_message(record: Record) -> str:
    latest = record.history.first()
    previous = latest and latest.prev_record
    changes = latest.diff_against(previous, foreign_keys_are_objs=True).changes if previous else []
    return _(
        "%(who)s changed this while you were editing it (%(what)s). Your changes are not saved yet. "
        "Reload the page to see theirs, or save again to replace them."
    ) % {
        "who": (latest and latest.history_user) or _("Someone"),
        "what": "; ".join(f"{change.field}: {change.old} → {change.new}" for change in changes)
        or _("its rows"),
    }


class DeletionMixin(admin.ModelAdmin):
    """Counts the records that a deletion touches, where they are many or the user is limited to depots."""

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        in_the_way = _protecting(objs)
        if len(in_the_way) > MAX_RECORDS_LISTED:
            return [str(each) for each in objs], {}, set(), counts_by_kind(in_the_way)
        listed, counts, permissions_lacking, protected = super().get_deleted_objects(objs, request)
        if depots_of(request.user) is not None:
            listed, protected = [str(each) for each in objs], counts_by_kind(in_the_way)
        return listed, counts, permissions_lacking, protected


def _protecting(records: Iterable[models.Model]) -> Collection[models.Model]:
    """The records that keep these from being deleted."""
    collector = NestedObjects(using=DEFAULT_DB_ALIAS)
    collector.collect(list(records))
    return collector.protected


class PartSelect(AutocompleteSelect):
    """Searches the parts by number or name, also for people who may not open their pages."""

    def get_url(self) -> str:
        return reverse("workshop:find_parts")


class PartSearchMixin(BaseModelAdmin):
    """Makes every choice of a part an autocomplete, since a catalogue is too long for a list."""

    admin_site: admin.AdminSite

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.related_model is not Part:
            return super().formfield_for_foreignkey(db_field, request, **kwargs)
        field: Any = db_field.formfield(**kwargs | {"widget": PartSelect(db_field, self.admin_site)})
        field.label_from_instance = part_label
        return field


class RecordAdmin(
    ExportMixin, EditConflictMixin, DeletionMixin, PartSearchMixin, SimpleHistoryAdmin, ModelAdmin
):
    """The admin pages of a record, within the user's depots."""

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
        require_own(save_record(obj), request.user)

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


class RecordInline(PartSearchMixin, TabularInline):
    """Rows that are edited on their owner's page."""

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        formset = super().get_formset(request, obj, **kwargs)
        if depots_of(request.user) is not None:
            # Django's own check lists the records in the way, whichever depot they belong to.
            formset.form.hand_clean_DELETE = _refuse_deleting_a_row_in_use
        return formset

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_foreignkey(db_field, request, **kwargs)
        if db_field.related_model is not self.parent_model and not isinstance(
            field.widget, AutocompleteSelect
        ):
            # The admin builds the field several times, and each row would read its choices again.
            read = vars(request).setdefault("inline_choices", {})
            if db_field not in read:
                field.queryset = field.queryset.select_related()  # A position is named after its component.
                read[db_field] = list(iter(field.choices))
            field.choices = read[db_field]
        return field


def _refuse_deleting_a_row_in_use(form: ModelForm) -> None:
    if form.cleaned_data.get("DELETE") and form.instance.pk and (in_the_way := _protecting([form.instance])):
        facts = {"row": form.instance, "counts": ", ".join(counts_by_kind(in_the_way))}
        raise ValidationError(_("“%(row)s” cannot be deleted, because it is used by %(counts)s.") % facts)


class VisibleDepotsFilter(admin.RelatedFieldListFilter):
    """Offers only the user's own depots in a list's filter."""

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
    """The admin pages of a dated record, which is voided in place of being deleted."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"date": timezone.localdate()} | super().get_changeform_initial_data(request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = [name for name in super().get_fields(request, obj) if name != "voided"]
        return [*fields, "voided"] if obj else fields
