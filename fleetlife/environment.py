"""Read the environment variables and the data folder, and refuse a bad value with one clear line."""

import gettext
import logging
import os
import re
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import django
from django.core.exceptions import DisallowedHost, ImproperlyConfigured
from django.utils.translation import to_locale
from environ import Env
from filelock import FileLock

T = TypeVar("T")
Default = TypeVar("Default")

_ABOVE_PACKAGE = Path(__file__).resolve().parent.parent
# None where Fleetlife is installed as a package.
CHECKOUT = _ABOVE_PACKAGE if (_ABOVE_PACKAGE / "manage.py").exists() else None

ON = ("1", "true", "on", "yes", "y", "ok")
OFF = ("0", "false", "off", "no", "n")
HOST = r"\.?[\w-][\w.-]*|\[[0-9a-fA-F:.]+\]"
MAILBOX = r"[^@\s<>;]+@[^@\s<>;]+"


def text(name: str) -> str:
    """A variable exactly as it was set. Unlike in django-environ, a leading `$` refers to nothing."""
    return os.environ.get(name, "")


def setting(
    name: str,
    parse: Callable[[str], T],
    default: Default,
    expected: str,
    valid: Callable[[T], object] = lambda value: True,
    *,
    secret: bool = False,
) -> T | Default:
    """A parsed variable, or the default if it is blank. An error never repeats a secret value."""
    given = text(name).strip()
    if not given:
        return default
    with_value = "" if secret else f", not “{' '.join(given.splitlines())}”"
    refusal = ImproperlyConfigured(f"{name} must be {expected}{with_value}.")
    try:
        value = parse(given)
        is_valid = valid(value)
    except (ValueError, LookupError, OSError, ImproperlyConfigured):
        raise refusal from None
    if not is_valid:
        raise refusal
    return value


def switch(name: str) -> bool:
    """A variable that is on or off, and off if it is not set."""
    return setting(name, _boolean, False, "on or off (or 1 or 0, true or false, yes or no)")


def list_of(name: str, parse: Callable[[str], str], expected: str) -> list[str]:
    """A variable that holds several values between commas."""

    def parse_all(given: str) -> list[str]:
        return [parse(item.strip()) for item in given.split(",") if item.strip()]

    return setting(name, parse_all, list[str](), f"{expected}, separated by commas")


# Each parser below raises ValueError for a value that it cannot use.


def _boolean(given: str) -> bool:
    if given.lower() in ON + OFF:
        return given.lower() in ON
    return int(given) != 0


def _match(pattern: str, given: str) -> re.Match[str]:
    if match := re.fullmatch(pattern, given):
        return match
    raise ValueError(given)


def host_name(given: str) -> str:
    """The name without its port, since Django compares only names."""
    return _match(rf"(\*|{HOST})(:\d+)?", given)[1]


def origin(given: str) -> str:
    """An address as a browser writes it in `Origin`: lower case, with no path and no default port."""
    scheme, host, port = _match(rf"(https?)://(\*?(?:{HOST}))(:\d+)?/?", given.lower()).groups("")
    default_port = ":443" if scheme == "https" else ":80"
    return f"{scheme}://{host}{'' if port == default_port else port}"


def mail_address(given: str) -> str:
    return _match(rf"{MAILBOX}|[^<>\r\n]*<{MAILBOX}>", given)[0]


def web_address(given: str) -> str:
    parts = urlsplit(_match(r"https?://\S+", given)[0])
    if not parts.hostname or parts.port == 0:
        raise ValueError(given)
    return given


def redis_address(given: str) -> str:
    parts = urlsplit(given)
    over_network = parts.scheme in ("redis", "rediss") and re.fullmatch(r"/?\d*", parts.path)
    if not (over_network or parts.scheme == "redis+socket") or parts.port == 0:
        raise ValueError(given)
    return given


def postgresql_database(given: str) -> dict[str, Any]:
    database = Env.db_url_config(_match(r"[\w.+]+://.+", given)[0])
    if database["ENGINE"] != "django.db.backends.postgresql":
        raise ValueError(given)
    return database


def has_translation(language: str, own_folder: Path) -> bool:
    """Whether Django can start in this language, which takes its own catalogue or the site's."""
    folders = (Path(django.__file__).parent / "conf" / "locale", own_folder)
    return any(gettext.find("django", folder, [to_locale(language)]) for folder in folders)


def home_folder() -> Path:
    if chosen := text("FLEETLIFE_HOME"):
        return Path(os.path.expanduser(chosen)).resolve()  # noqa: PTH111 (Path raises for an unknown user)
    return CHECKOUT / "data" if CHECKOUT else Path.home() / ".fleetlife"


def open_home_folder() -> tuple[Path, str]:
    """Create the data folder if need be. Returns it and the secret key."""
    home = home_folder()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        return home, text("FLEETLIFE_SECRET_KEY") or _stored_secret_key(home)
    except OSError as error:
        raise ImproperlyConfigured(
            f"FLEETLIFE_HOME must be a folder that can be written to. {error.filename}: {error.strerror}."
        ) from None


def _stored_secret_key(home: Path) -> str:
    path = home / "secret_key"
    # Several processes may start at once, and must end up with one key.
    with FileLock(home / "secret_key.lock"):
        if not path.exists() or not path.read_text():
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()


def name_the_variable(record: logging.LogRecord) -> bool:
    """A log filter that adds the remedy to Django's line about a refused host or origin."""
    message = record.getMessage()
    if record.exc_info and isinstance(record.exc_info[1], DisallowedHost):
        record.msg, record.args = message.replace("ALLOWED_HOSTS", "FLEETLIFE_HOSTS"), ()
        record.exc_info = None
    elif "does not match any trusted origins" in message:
        remedy = "If that is this site's address, add it to FLEETLIFE_TRUSTED_ORIGINS."
        record.msg, record.args = f"{message} {remedy}", ()
    return True
