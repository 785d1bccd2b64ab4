"""An entry of the sidebar. Each app lists its own as MENU."""

from typing import NamedTuple

from django.apps import apps
from django.utils.text import capfirst
from django_stubs_ext import StrOrPromise


class Entry(NamedTuple):
    title: StrOrPromise
    icon: str  # a Material Symbols name
    url_name: str
    permission: str | None = None


def listing(model: str, icon: str) -> Entry:
    meta = apps.get_model(model)._meta
    return Entry(
        capfirst(meta.verbose_name_plural) or model,
        icon,
        f"admin:{meta.app_label}_{meta.model_name}_changelist",
        f"{meta.app_label}.view_{meta.model_name}",
    )
