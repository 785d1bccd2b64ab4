from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.admin import StackedInline

from reliability.planning.comparisons import choices
from reliability.planning.editing import ResultPageAdmin
from reliability.planning.models import AllocationTarget, SubsystemInput
from reliability.planning.models.allocations import CRITERIA_PAIRS, LIMITS
from reliability.planning.wording import RATED


class SubsystemInline(StackedInline):
    model = SubsystemInput
    extra = 0
    fieldsets = [
        (None, {"fields": [("subsystem", "mtbf", "fixed")]}),
        (_("For the weighted method"), {"fields": [SubsystemInput.RATINGS], "classes": ["collapse"]}),
        (
            _("For least cost"),
            {"fields": [("cost", "best_mtbf"), ("weight", "volume", "power")], "classes": ["collapse"]},
        ),
    ]


@admin.register(AllocationTarget)
class AllocationTargetAdmin(ResultPageAdmin):
    list_display = ["vehicle_model", "target_mtbf", "unit", "method"]
    list_select_related = ["vehicle_model"]
    inlines = [SubsystemInline]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    ("vehicle_model", "method"),
                    ("target_mtbf", "unit", "reliability"),
                    ("from_records", "run_in"),
                ]
            },
        ),
        (
            _("For the weighted method"),
            {"fields": [tuple(CRITERIA_PAIRS), ("alpha", "optimism")], "classes": ["collapse"]},
        ),
        (_("For least cost"), {"fields": [tuple(LIMITS)], "classes": ["collapse"]}),
    ]

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name in CRITERIA_PAIRS:
            kwargs["choices"] = choices(*(RATED[name] for name in CRITERIA_PAIRS[db_field.name]))
        return super().formfield_for_choice_field(db_field, request, **kwargs)
