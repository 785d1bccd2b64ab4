from django.contrib import admin

from fleet.web.admin import RecordAdmin
from reliability.planning.models import IntervalSettings


@admin.register(IntervalSettings)
class IntervalSettingsAdmin(RecordAdmin):
    list_display = ["component", "preventive_cost", "failure_cost"]
    list_select_related = ["component"]
