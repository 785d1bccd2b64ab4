"""Make waitress apply the site's limits while a request arrives. By itself it first stores the whole body."""

import io
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from django.contrib.auth import get_user
from django.contrib.sessions.middleware import SessionMiddleware
from django.core.handlers.wsgi import WSGIRequest
from django.db import Error as DatabaseError
from django.db import connection
from django.http import HttpResponse
from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error

from fleetlife.middleware import ANONYMOUS_LIMIT, USUAL_LIMIT, body_limit, too_large

LINGER_SECONDS = 30


class LimitedChannel(HTTPChannel):
    """A connection that answers a body over the limit at once, and throws away what is still on its way."""

    has_refused = False
    linger_until: float | None = None

    def parser_class(self, adjustments: Adjustments) -> HTTPRequestParser:
        return _LimitedParser(adjustments, on_refusal=self._note_refusal)

    def _note_refusal(self) -> None:
        self.has_refused = True

    def handle_close(self) -> None:
        # Closing on a client that is still sending resets the connection, and it never reads the answer.
        if self.has_refused and self.linger_until is None:
            self.linger_until, self.will_close = time.monotonic() + LINGER_SECONDS, False
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                return
        super().handle_close()

    def received(self, data: bytes) -> bool:
        if self.linger_until is None:
            return super().received(data)
        self.will_close = time.monotonic() > self.linger_until
        return False


class _LimitedParser(HTTPRequestParser):
    limit: int | None = None

    def __init__(self, adjustments: Adjustments, on_refusal: Callable[[], None]) -> None:
        super().__init__(adjustments)
        self.on_refusal = on_refusal

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        size = len(self.body_rcv) if self.chunked else self.content_length
        if size <= ANONYMOUS_LIMIT:
            return consumed
        self.limit = self.limit or _limit_of(self._as_request())
        if size <= self.limit:
            return consumed
        self.error = _Refusal(too_large(self._as_request(), size, self.limit))
        self.completed, self.expect_continue = True, False
        self.on_refusal()
        return len(data)  # The rest is body, and must not be read as another request.

    def _as_request(self) -> WSGIRequest:
        """The request as far as it has arrived: its address and its headers."""
        headers = {f"HTTP_{name}": value for name, value in self.headers.items()}
        return WSGIRequest(
            {"REQUEST_METHOD": self.command, "PATH_INFO": self.path, "wsgi.input": io.BytesIO(), **headers}
        )


class _Refusal(Error):
    """One of Django's responses, in the form in which waitress sends its own errors."""

    def __init__(self, response: HttpResponse) -> None:
        self.response = response

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        response = self.response
        return f"{response.status_code} {response.reason_phrase}", list(response.items()), response.content


def _limit_of(request: WSGIRequest) -> int:
    """Look up who is sending. This holds up the server's one network thread, so only large requests ask."""
    try:
        SessionMiddleware(lambda request: HttpResponse()).process_request(request)
        request.user = get_user(request)
        return body_limit(request)
    except DatabaseError:
        return USUAL_LIMIT  # The site itself then answers that its database is away.
    finally:
        connection.close()
