"""What a user may do through an import: no more than on the pages."""

from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.access import depots_of

NOT_YOUR_DEPOT = gettext_lazy("That is outside the depots that you may work for.")


def refusal(user: Any, model: type[Model], action: str) -> str | None:
    """Why the user may not "add" or "change" such records, if so. A command has no user."""
    meta = model._meta
    if user is None or user.has_perm(f"{meta.app_label}.{action}_{meta.model_name}"):
        return None
    message = _("You may not add {records}.") if action == "add" else _("You may not change {records}.")
    return message.format(records=meta.verbose_name_plural)


def is_limited(user: Any, model: type[Model]) -> bool:
    return user is not None and hasattr(model, "DEPOT_PATH") and depots_of(user) is not None
