from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from fleet.web.admin import RecordAdmin


class ResultPageAdmin(RecordAdmin):
    """Edits the inputs of a result, and then leads back to that result's page."""

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return redirect(obj)

    response_post_save_change = response_post_save_add
