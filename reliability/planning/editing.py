"""The admin of a record whose result has a page."""

from typing import Any

from django.http import HttpRequest, HttpResponseRedirect

from fleet.web.admin import RecordAdmin


class ResultPageAdmin(RecordAdmin):
    """Edits the inputs of a result, and then leads back to that result's page."""

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponseRedirect:
        return HttpResponseRedirect(obj.get_absolute_url())

    response_post_save_change = response_post_save_add
