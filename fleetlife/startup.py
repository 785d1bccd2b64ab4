"""What a process does before its work: a command, a web server and a Celery worker start alike."""

import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured


def load_settings(exit_status: int = 1) -> None:
    """Import the settings, or end the process with one line that says what is wrong."""
    try:
        _check_reliability_package()
        import_module(os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleetlife.settings"))
    except ImproperlyConfigured as error:
        if "--traceback" in sys.argv:
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(exit_status)


def _check_reliability_package() -> None:
    """PyPI's `reliability` toolkit has the name of one of our packages, and pip mixes the two unasked."""
    packages = Path(__file__).resolve().parent.parent
    remedy = "Install Fleetlife in a virtual environment of its own."
    found = find_spec("reliability")
    if found and found.origin and not (Path(found.origin).parent / "stats").is_dir():
        raise ImproperlyConfigured(f"{found.origin} hides Fleetlife's own package `reliability`. {remedy}")
    if any(packages.glob("reliability-*.dist-info")):
        print(
            f"Warning: PyPI's package `reliability` shares the folder {packages / 'reliability'} with "
            f"Fleetlife, and each overwrites a file of the other. {remedy}",
            file=sys.stderr,
        )


def load_apps() -> None:
    """Load the apps, and spare the garbage collector from walking what stays until the process ends."""
    gc.disable()
    django.setup()
    gc.freeze()
    gc.enable()


def warm_up() -> None:
    """Load every page's code, so that a web process answers its first request as fast as the rest."""
    import_module(settings.ROOT_URLCONF)
    # What is loaded by now stays. Walking it again would add a tenth of a second to some requests.
    gc.collect()
    gc.freeze()
