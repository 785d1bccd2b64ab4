"""What a process does before its work: a command, a web server and a Celery worker start alike."""

import gc
import os
import sys
from importlib import import_module

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured


def load_settings(exit_status: int = 1) -> None:
    """Import the settings, or end the process with one line that says what is wrong."""
    try:
        import_module(os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleetlife.settings"))
    except ImproperlyConfigured as error:
        if "--traceback" in sys.argv:
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(exit_status)


def warm_up() -> None:
    """Load every page's code, so that a web process answers its first request as fast as the rest."""
    import_module(settings.ROOT_URLCONF)
    # What is loaded by now stays. Walking it again would add a tenth of a second to some requests.
    gc.collect()
    gc.freeze()
