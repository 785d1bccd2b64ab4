from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from fleet.web.admin import RecordInline
from reliability.planning.comparisons import choices
from reliability.planning.editing import ResultPageAdmin
from reliability.planning.models import AllocationTarget, SubsystemInput
from reliability.planning.models.allocations import CRITERIA_PAIRS, LIMITS
from reliability.planning.wording import RATED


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
