"""Guards that apply to every request."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _

Handler = Callable[[HttpRequest], HttpResponse]

# Unfold's Alpine.js evaluates its attributes, and Unfold writes its colours in a style element.
POLICY = "; ".join(
    [
        "default-src 'self'",
        "script-src 'self' 'unsafe-eval'",
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)
LOGIN_MEGABYTES = 1
USUAL_MEGABYTES = 25
IMPORT_MEGABYTES = 1000


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


def request_limits(get_response: Handler) -> Handler:
    """Refuse a request before anything reads its body."""

    def middleware(request: HttpRequest) -> HttpResponse:
        size = request.META.get("CONTENT_LENGTH", "")
        if size.isdecimal() and int(size) > (limit := _megabytes_allowed(request)) * 2**20:
            return refuse(request, 413, _("The request is larger than the limit of %d MB.") % limit)
        # PostgreSQL cannot hold this character, or even compare with it.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refuse(request, 400, _("The address holds a null character."))
        return get_response(request)

    return middleware


def _megabytes_allowed(request: HttpRequest) -> int:
    if request.path.startswith("/api/"):
        return USUAL_MEGABYTES
    if request.path.startswith("/admin/import") and request.user.has_perm("exchange.add_upload"):
        return IMPORT_MEGABYTES
    return USUAL_MEGABYTES if request.user.is_authenticated else LOGIN_MEGABYTES


def refuse(request: HttpRequest, status: int, message: str) -> HttpResponse:
    """Answer with the message: as JSON in the API, and as plain text on a page."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": message}, status=status)
    return HttpResponse(message, status=status, content_type="text/plain; charset=utf-8")
