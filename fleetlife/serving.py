"""The embedded server, for `serve` and `demo`."""

import secrets
import socket
from argparse import ArgumentParser, ArgumentTypeError

import waitress
from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from fleet.commands import Command
from fleet.today import planning_date
from fleetlife import pipeline
from fleetlife.early_refusal import LimitedChannel
from forecasting.orders.publishing import publish_drafts

DEFAULT_PORT = 8000


class ServerCommand(Command):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--port", type=_port, help=f"Default: {DEFAULT_PORT}, or a free one if that is taken."
        )
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on.")

    def prepare(self) -> list[str]:
        """Fill the migrated database as needed, and return the logins to print."""
        raise NotImplementedError

    def serve(self, host: str, port: int | None) -> None:
        listener = _listen(host, port)
        call_command("migrate", verbosity=0, interactive=False)
        logins = self.prepare()
        self.note("Computing …")
        today = planning_date()
        pipeline.recompute(today)
        if pipeline.may_publish(today) and 0 < settings.PUBLICATION_DAY <= today.day:
            for order in publish_drafts(unattended=True):
                self.note(f"Published order {order.number}.")
            pipeline.refresh_fleet(today)

        from fleetlife.wsgi import application

        shown_host = "127.0.0.1" if host == "0.0.0.0" else host
        address = f"http://{shown_host}:{listener.getsockname()[1]}/"
        self.stdout.write("\n".join([f"Fleetlife is at {address}", *logins, f"Data: {settings.HOME}"]))
        self.stdout.flush()
        # Django reads the proxy's header itself, and only where FLEETLIFE_HTTPS says there is a proxy.
        server = waitress.create_server(
            application, sockets=[listener], threads=8, clear_untrusted_proxy_headers=False
        )
        server.channel_class = LimitedChannel
        server.run()


def new_password(user: User) -> str:
    password = secrets.token_urlsafe(12)
    if settings.DEMO:
        # Stretching five passwords takes seconds, and 96 random bits need none. Django adds it at login.
        hasher = PBKDF2PasswordHasher()
        user.password = hasher.encode(password, hasher.salt(), iterations=1)
    else:
        user.set_password(password)
    user.save()
    return f"Login: {user.username}  Password: {password}"


def _listen(host: str, port: int | None) -> socket.socket:
    try:
        return socket.create_server((host, DEFAULT_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(host, 0)
        raise CommandError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"“{text}” is not a port from 0 to 65535")
    return int(text)
