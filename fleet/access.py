"""What a user may see and change, on the pages and through an import alike.

A model is limited to people's depots by naming the way to its depot in DEPOT_PATH.
"""

from functools import reduce
from operator import or_
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fleet.models import DepotLimit

Records = TypeVar("Records", bound=QuerySet)

NOT_YOUR_DEPOT = gettext_lazy("That is outside the depots that you may work for.")


def depots_of(user: Any) -> frozenset[int] | None:
    """The ids of the depots that the user is limited to; None means the whole fleet."""
    if not user.is_authenticated or user.is_superuser:
        return None
    if not hasattr(user, "_depot_ids"):
        user._depot_ids = frozenset(DepotLimit.objects.filter(user=user).values_list("depot", flat=True))
    return user._depot_ids or None


def visible(records: Records, user: Any) -> Records:
    """Those of the records that the user may see."""
    return _within_depots(records, user, "DEPOT_PATH", "READER_DEPOT_PATH")


def is_own(record: Model, user: Any) -> bool:
    """Whether the stored record belongs to a depot that the user may work for."""
    return _within_depots(type(record)._default_manager.filter(pk=record.pk), user, "DEPOT_PATH").exists()


def require_own(record: Model, user: Any) -> None:
    """Refuse a write to another depot's record. Call it in the write's transaction, so that it is undone."""
    if not is_own(record, user):
        raise PermissionDenied(_("That belongs to a depot that you may not work for."))


def _within_depots(records: Records, user: Any, *attributes: str) -> Records:
    paths = [getattr(records.model, name) for name in attributes if hasattr(records.model, name)]
    depots = depots_of(user) if paths else None
    if depots is None:
        return records
    return records.filter(reduce(or_, (Q(**{f"{path}__in": depots}) for path in paths)))


def refusal(user: Any, model: type[Model], action: str) -> str | None:
    """Why the user may not "add" or "change" such records, if so. A command has no user."""
    meta = model._meta
    if user is None or user.has_perm(f"{meta.app_label}.{action}_{meta.model_name}"):
        return None
    message = _("You may not add {records}.") if action == "add" else _("You may not change {records}.")
    return message.format(records=meta.verbose_name_plural)


def is_limited(user: Any, model: type[Model]) -> bool:
    return user is not None and hasattr(model, "DEPOT_PATH") and depots_of(user) is not None
