"""The site's own pages."""


from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache

from fleet.changes import current_revision


@never_cache
def health(request: HttpRequest) -> HttpResponse:
    try:
        current_revision()
    except DatabaseError:
        return JsonResponse({"status": "the database is unavailable"}, status=503)
    return JsonResponse({"status": "ok"})
