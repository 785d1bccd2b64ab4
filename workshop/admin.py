from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import redirect

from fleet.web.admin import RecordAdmin
from workshop.models import WorkOrder
from workshop.orders import check_plan
from workshop.vehicles.finding import all_positions


class WorkOrderForm(forms.ModelForm):
    def clean(self) -> dict[str, Any]:
        if not self.errors:
            entered = self.cleaned_data
            order = WorkOrder(
                vehicle=self.instance.vehicle,
                description=entered["description"],
                assignee=entered["assignee"],
            )
            check_plan(order, entered["positions"])
        return self.cleaned_data


@admin.register(WorkOrder)
class WorkOrderAdmin(RecordAdmin):
    """Edits an open order and shows its history. The workshop's own pages open and close it."""

    form = WorkOrderForm
    fields = ["vehicle", "status", "origin", "description", "positions", "assignee", "due"]
    readonly_fields = ["vehicle", "status"]
    list_display = ["number", "vehicle", "status", "origin", "assignee", "opened", "due", "closed"]
    list_select_related = ["vehicle", "assignee"]
    list_filter = ["status", "vehicle__depot"]
    search_fields = ["vehicle__number", "description"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and (obj is None or obj.is_open)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return super().formfield_for_manytomany(db_field, request, **kwargs | {"queryset": all_positions()})

    def response_post_save_change(self, request: HttpRequest, obj: Any) -> Any:
        return redirect(obj)
