"""The admin pages on which planning's inputs are edited."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponseRedirect
from django.utils.translation import gettext_lazy as _

from fleet.web.admin import RecordAdmin, RecordInline, VoidableAdmin, VoidedFilter
from reliability.planning.comparisons import choices
from reliability.planning.models import (
    AdoptedInterval,
    AllocationTarget,
    IntervalSettings,
    SubsystemInput,
    WearMeasurement,
    WearPart,
    WearStudy,
)
from reliability.planning.models.allocations import CRITERIA_PAIRS, LIMITS
from reliability.planning.wording import RATED


class ResultPageAdmin(RecordAdmin):
    """An admin for the inputs of a result, which returns to that result's page after saving."""

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponseRedirect:
        return HttpResponseRedirect(obj.get_absolute_url())

    response_post_save_change = response_post_save_add


@admin.register(IntervalSettings)
class IntervalSettingsAdmin(RecordAdmin):
    list_display = ["component", "criterion", "preventive_cost", "failure_cost"]
    list_select_related = ["component"]


@admin.register(AdoptedInterval)
class AdoptedIntervalAdmin(RecordAdmin):
    """Lists decisions and deletes mistaken ones. New ones are made on the interval page."""

    list_display = ["__str__", "effective_from", "phase_in_months", "adopted_by", "note"]
    list_select_related = ["component", "vehicle_model"]
    list_filter = ["component"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


def _fieldsets(always: Any, *, weighted: Any, least_cost: Any) -> list[Any]:
    return [
        (None, {"fields": always}),
        (_("For the weighted method"), {"fields": weighted, "classes": ["collapse"]}),
        (_("For least cost"), {"fields": least_cost, "classes": ["collapse"]}),
    ]


class SubsystemInline(RecordInline):
    template = "admin/edit_inline/stacked.html"
    model = SubsystemInput
    extra = 0
    fieldsets = _fieldsets(
        ["subsystem", ("mtbf", "fixed")],
        weighted=SubsystemInput.RATINGS,
        least_cost=[("cost", "best_mtbf"), ("weight", "volume"), "power"],
    )

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("subsystem")


@admin.register(AllocationTarget)
class AllocationTargetAdmin(ResultPageAdmin):
    list_display = ["vehicle_model", "target_mtbf", "unit", "method"]
    list_select_related = ["vehicle_model"]
    inlines = [SubsystemInline]
    fieldsets = _fieldsets(
        ["vehicle_model", "method", ("target_mtbf", "unit"), "reliability", ("from_records", "run_in")],
        weighted=[*CRITERIA_PAIRS, ("alpha", "optimism")],
        least_cost=list(LIMITS),
    )

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name in CRITERIA_PAIRS:
            kwargs["choices"] = choices(*(RATED[name] for name in CRITERIA_PAIRS[db_field.name]))
        return super().formfield_for_choice_field(db_field, request, **kwargs)


class PartInline(RecordInline):
    model = WearPart
    extra = max_num = WearPart.MAX_PER_STUDY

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
