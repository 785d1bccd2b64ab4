from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from fleet.web.admin import RecordAdmin
from reliability.planning.allocations import admin as allocations  # noqa: F401
from reliability.planning.models import AdoptedInterval, IntervalSettings
from reliability.planning.wear import admin as wear  # noqa: F401


@admin.register(IntervalSettings)
class IntervalSettingsAdmin(RecordAdmin):
    list_display = ["component", "criterion", "preventive_cost", "failure_cost"]
    list_select_related = ["component"]


@admin.register(AdoptedInterval)
class AdoptedIntervalAdmin(RecordAdmin):
    """Decisions are made on the interval page. Here they are read, and a mistaken one is removed."""

    list_display = ["__str__", "effective_from", "adopted_by", "note"]
    list_select_related = ["component"]
    list_filter = ["component"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
