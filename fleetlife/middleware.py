"""Guards that apply to every request."""

from collections.abc import Callable
from tempfile import SpooledTemporaryFile
from typing import IO

from django.core.handlers.wsgi import LimitedStream
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _

from fleetlife.tokens import bears_valid_token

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
MEGABYTE = 2**20
ANONYMOUS_LIMIT = 1 * MEGABYTE
USUAL_LIMIT = 25 * MEGABYTE
IMPORT_LIMIT = 1000 * MEGABYTE
BYTES_PER_READ = 2**16


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


def redirects_keep_the_method(get_response: Handler) -> Handler:
    """Redirect a write with 308. After a 301, as for a missing slash, clients send a GET and see success."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.status_code == 301 and request.method not in ("GET", "HEAD"):
            response.status_code = 308
        return response

    return middleware


def request_limits(get_response: Handler) -> Handler:
    """Refuse a request before anything reads its body, and take in a chunked body up to the limit."""

    def middleware(request: HttpRequest) -> HttpResponse:
        # PostgreSQL cannot hold this character, or even compare with it.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refuse(request, 400, _("The address holds a null character."))
        size = request.META.get("CONTENT_LENGTH", "")
        if not size and "chunked" in request.headers.get("Transfer-Encoding", "").lower():
            with SpooledTemporaryFile(MEGABYTE) as body:
                return _read_chunks(request, body) or get_response(request)
        if size.isdecimal() and int(size) > ANONYMOUS_LIMIT and int(size) > (limit := body_limit(request)):
            return too_large(request, int(size), limit)
        return get_response(request)

    return middleware


def body_limit(request: HttpRequest) -> int:
    """The bytes that this request may hold, which depends on who sends it."""
    if request.path.startswith("/admin/import") and request.user.has_perm("exchange.add_upload"):
        return IMPORT_LIMIT
    known = request.user.is_authenticated or (_is_api(request) and bears_valid_token(request))
    return USUAL_LIMIT if known else ANONYMOUS_LIMIT


def too_large(request: HttpRequest, size: int, limit: int) -> HttpResponse:
    """The refusal of a body that is over its limit."""
    if _is_api(request) and size <= USUAL_LIMIT:
        # The size would be no obstacle with a token, so that is what the client has to mend.
        response = refuse(request, 401, _("The token is missing, unknown, revoked or expired."))
        response["WWW-Authenticate"] = "Bearer"
        return response
    megabytes = (USUAL_LIMIT if _is_api(request) else limit) // MEGABYTE
    return refuse(request, 413, _("The request is larger than the limit of %d MB.") % megabytes)


def _read_chunks(request: HttpRequest, body: IO[bytes]) -> HttpResponse | None:
    """Copy a chunked body to `body` and give it to the request, or return the refusal.

    gunicorn passes such a body on without a length, and Django takes it for an empty one.
    """
    if not request.META.get("wsgi.input_terminated"):
        return refuse(request, 411, _("Send the request with a Content-Length header."))
    limit = body_limit(request)
    try:
        while piece := request.META["wsgi.input"].read(BYTES_PER_READ):
            body.write(piece)
            if body.tell() > limit:
                return too_large(request, body.tell(), limit)
    except OSError:
        return refuse(request, 400, _("The chunked body is malformed or incomplete."))
    size = body.tell()
    body.seek(0)
    request.META["CONTENT_LENGTH"] = str(size)
    request._stream = LimitedStream(body, size)  # type: ignore[assignment,arg-type]
    return None


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def refuse(request: HttpRequest, status: int, message: str) -> HttpResponse:
    """Answer with the message: as JSON in the API, and as plain text on a page."""
    if _is_api(request):
        return JsonResponse({"detail": message}, status=status)
    return HttpResponse(message, status=status, content_type="text/plain; charset=utf-8")
