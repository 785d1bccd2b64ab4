"""The built-in roles. They are Django groups, and every `migrate` sets their permissions anew."""

from enum import StrEnum
from fnmatch import fnmatchcase
from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission

from fleetlife.archive.schema import is_fully_migrated


class Role(StrEnum):
    MECHANIC = "Mechanic"
    PLANNER = "Planner"
    LOGISTICS = "Logistics"
    READ_ONLY = "Read-only"
    ADMINISTRATOR = "Administrator"


def _changes(app: str, *models: str) -> list[str]:
    return [f"{app}.{verb}_{model}" for model in models for verb in ("add", "change", "delete")]


_EVERYONE = ["fleet.view_*", "workshop.view_*", "reliability.view_*", "fleetlife.*_apitoken"]
_READER = [*_EVERYONE, "forecasting.view_*", "fleetlife.view_run"]

# Patterns over "app.codename".
GRANTS = {
    Role.MECHANIC: [*_EVERYONE, "workshop.*", *_changes("fleet", "reading", "event", "jobline")],
    Role.PLANNER: [*_READER, "fleet.*", "workshop.*", "reliability.*", "exchange.*"],
    Role.LOGISTICS: [*_READER, "forecasting.*", "exchange.*", "fleet.*_findinganswer"],
    Role.READ_ONLY: _READER,
    Role.ADMINISTRATOR: ["*"],
}
FOR_ADMINISTRATORS_ONLY = ["fleet.*_depotlimit"]
# Parts and suppliers are records of the fleet, but they are kept by logistics and hold its prices.
PARTS = ["fleet.*_part", "fleet.*_componentpart", "fleet.*_supplier", "fleet.*_consumption"]


def grants(role: Role, permission: str) -> bool:
    reserved = _matches(permission, FOR_ADMINISTRATORS_ONLY)
    if "_historical" in permission or (reserved and role != Role.ADMINISTRATOR):
        return False
    if _matches(permission, PARTS):
        permission = permission.replace("fleet.", "forecasting.")  # the same rights as for stock and orders
    return _matches(permission, GRANTS[role])


def _matches(permission: str, patterns: list[str]) -> bool:
    return any(fnmatchcase(permission, pattern) for pattern in patterns)


def sync_roles(**kwargs: Any) -> None:
    if not is_fully_migrated():
        return  # A partial migration; the tables may not be there yet.
    for app in apps.get_app_configs():
        create_permissions(app, verbosity=0)
    permissions = list(Permission.objects.values_list("pk", "content_type__app_label", "codename"))
    for role in Role:
        group, _ = Group.objects.get_or_create(name=role.value)
        group.permissions.set(pk for pk, app, name in permissions if grants(role, f"{app}.{name}"))
