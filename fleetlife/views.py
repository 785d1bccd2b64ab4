"""How the site is doing: a page for people, an address for monitoring, and the answers to errors."""

from django.conf import settings
from django.db import Error, connection
from django.db.models import F
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views import defaults
from django.views.decorators.cache import never_cache

from fleet.today import planning_date
from fleet.web.pages import page, render_page
from fleetlife import __version__
from fleetlife.freshness import freshness, stale_components
from fleetlife.models import Run


@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """The answer for monitoring. Only a lost database gives 503, since a restart cures no late results."""
    try:
        results = freshness(planning_date())
    except Error:
        return JsonResponse({"status": "the database is unavailable"}, status=503)
    return JsonResponse(
        {"status": "ok", "results": results.state, "stale_seconds": int(results.lag.total_seconds())}
    )


@page("fleetlife.view_run")
def status(request: HttpRequest) -> HttpResponse:
    return render_page(
        request,
        "fleetlife/status.html",
        _("Status"),
        runs=Run.objects.select_related("component").order_by(
            "-error", F("component__name").asc(nulls_first=True)
        ),
        stale=set(stale_components(planning_date()).values_list("pk", flat=True)),
        version=__version__,
        database=connection.display_name,
        background="Celery" if settings.REDIS_URL else _("a thread of the web process"),
    )


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": _("There is no such route.")}, status=404)
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": _("The request could not be finished. Try again.")}, status=500)
    return defaults.server_error(request)
