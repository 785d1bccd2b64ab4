"""The `fleetlife` console script, which `manage.py` and `./run` also use."""

import gc
import os
import sys
from importlib import import_module

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import DatabaseError

from fleetlife.archive.schema import is_fully_migrated
from fleetlife.environment import home_folder

REAL_SITE_VARIABLES = (
    "DATABASE_URL",
    "REDIS_URL",
    "FLEETLIFE_AS_OF",
    "FLEETLIFE_HTTPS",
    "FLEETLIFE_ORDER_EMAILS",
    "FLEETLIFE_WEBHOOK_URL",
)


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleetlife.settings")
    if sys.argv[1:2] == ["demo"]:
        _keep_apart_from_real_data()
    try:
        # Django would hide a bad setting behind "unknown command".
        import_module(os.environ["DJANGO_SETTINGS_MODULE"])
        _load_apps()
        execute_from_command_line(["fleetlife", *sys.argv[1:]])
    except BrokenPipeError:
        os._exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except (DatabaseError, ImproperlyConfigured, OSError) as error:
        if "--traceback" in sys.argv:
            raise
        sys.exit(_explain(error))


def _load_apps() -> None:
    """Load the apps, and spare the garbage collector from walking what stays until the process ends."""
    gc.disable()
    django.setup()
    gc.freeze()
    gc.enable()


def _keep_apart_from_real_data() -> None:
    os.environ["FLEETLIFE_HOME"] = str(home_folder() / "demo")
    os.environ["FLEETLIFE_DEMO"] = "1"
    os.environ.setdefault("FLEETLIFE_CURRENCY", "EUR")
    for name in REAL_SITE_VARIABLES:
        os.environ.pop(name, None)


def _explain(error: Exception) -> str:
    if not isinstance(error, DatabaseError):
        return f"Error: {error}"
    try:
        if not is_fully_migrated():
            return "Error: the database is not set up, or is from an older release. Run `migrate` first."
    except DatabaseError:
        return f"Error: the database cannot be reached. {error}"
    return f"Error: the database refused the work. {error}"
