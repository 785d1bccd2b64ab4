"""Get a web process ready before its first request."""

import gc
from importlib import import_module

from django.conf import settings


def warm_up() -> None:
    import_module(settings.ROOT_URLCONF)
    # What is loaded by now stays. Walking it again would add a tenth of a second to some requests.
    gc.collect()
    gc.freeze()
