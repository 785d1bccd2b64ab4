"""Limit people to their depots. A model takes part by naming the way to its depot in DEPOT_PATH."""

from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from fleet.models import DepotLimit

Q = TypeVar("Q", bound=QuerySet)


def depots_of(user: Any) -> frozenset[int] | None:
    """The ids of the depots that the user is limited to; None means the whole fleet."""
    if not user.is_authenticated or user.is_superuser:
        return None
    if not hasattr(user, "_depot_ids"):
        user._depot_ids = frozenset(DepotLimit.objects.filter(user=user).values_list("depot", flat=True))
    return user._depot_ids or None


def visible(records: Q, user: Any) -> Q:
    path = getattr(records.model, "DEPOT_PATH", None)
    depots = depots_of(user) if path else None
    return records if depots is None else records.filter(**{f"{path}__in": depots})


def require_visible(record: Model, user: Any) -> None:
    """Refuse a record of another depot. Call it in the transaction that stored it, to undo the write."""
    if not visible(type(record)._default_manager.filter(pk=record.pk), user).exists():
        raise PermissionDenied(_("That belongs to a depot that you may not work for."))
