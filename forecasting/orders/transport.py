"""Send an HTTP request or an e-mail within a total deadline.

A socket's time-out holds for each read, so a server that answers byte by byte never reaches it.
"""

import smtplib
import socket
import threading
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection
from typing import Any

from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address

# Opens a connection to a host and port.
Connect = Callable[..., socket.socket]


@contextmanager
def _deadline(seconds: float) -> Iterator[Connect]:
    """Yield a function that opens connections, and cut them off when the time is up."""
    expired = threading.Event()
    watched: list[socket.socket] = []

    def cut_off() -> None:
        expired.set()
        for each in watched:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    with ExitStack() as cleanup:

        def connect(address: tuple[str, int], *unused: object) -> socket.socket:
            opened = socket.create_connection(address, seconds)
            # A duplicate, because starting TLS invalidates the original.
            watched.append(cleanup.enter_context(opened.dup()))
            if expired.is_set():
                cut_off()
            return opened

        timer = threading.Timer(seconds, cut_off)
        timer.daemon = True
        timer.start()
        cleanup.callback(timer.cancel)
        try:
            yield connect
        except Exception as error:
            if expired.is_set():
                raise TimeoutError(f"no complete answer within {seconds:g} seconds") from error
            raise


class _HttpHandler(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    def __init__(self, connect: Connect) -> None:
        super().__init__()
        self._connect = connect

    def do_open(self, http_class: Any, req: urllib.request.Request, **options: Any) -> Any:
        def connection(*args: Any, **kwargs: Any) -> HTTPConnection:
            made = http_class(*args, **kwargs)
            made._create_connection = self._connect
            return made

        return super().do_open(connection, req, **options)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Refuses redirects, because a redirected POST arrives as an empty GET and would count as delivered."""

    def redirect_request(self, *args: Any) -> None:
        return None


def post(url: str, body: bytes, headers: dict[str, str], seconds: float) -> None:
    """Send a POST request. Raises unless a 2xx status comes back in time."""
    with _deadline(seconds) as connect:
        opener = urllib.request.build_opener(_HttpHandler(connect), _NoRedirects)
        opener.open(urllib.request.Request(url, body, headers), timeout=seconds).close()


class _MailBackend(smtp.EmailBackend):
    def __init__(self, connect: Connect) -> None:
        super().__init__()
        self._connect = connect

    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        connect = self._connect

        class Plain(smtplib.SMTP):
            def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
                return connect((host, port))

        class Encrypted(smtplib.SMTP_SSL, Plain):
            pass

        return Encrypted if self.use_ssl else Plain


def mail(message: EmailMessage, seconds: float) -> tuple[list[str], dict[str, str]]:
    """Send an e-mail. Returns the recipients who got it, and the server's answer for each that it refused."""
    if not isinstance(get_connection(), smtp.EmailBackend):
        message.send()
        return message.recipients(), {}
    envelope = {each: sanitize_address(each, "utf-8") for each in message.recipients()}
    sender = sanitize_address(message.from_email, "utf-8")
    text = message.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]
    with _deadline(seconds) as connect:
        backend = _MailBackend(connect)
        try:
            backend.open()
            assert backend.connection
            # Django's own sending discards the refusals that `sendmail` returns.
            refused = backend.connection.sendmail(sender, list(envelope.values()), text)
        except smtplib.SMTPRecipientsRefused as error:
            return [], _answers(envelope, error.recipients)
        finally:
            # A failure to say goodbye changes nothing about what was delivered.
            with suppress(OSError):
                backend.close()
    return [each for each, address in envelope.items() if address not in refused], _answers(envelope, refused)


def _answers(envelope: Mapping[str, str], refused: Mapping[str, tuple[int, bytes]]) -> dict[str, str]:
    answers = {
        address: f"{code} {text.decode(errors='replace')}" for address, (code, text) in refused.items()
    }
    return {each: answers[address] for each, address in envelope.items() if address in answers}
