"""Permissions for the routes that do not simply follow their model's."""

from typing import Any

from rest_framework import permissions
from rest_framework.request import Request


def needs(*names: str) -> list[type[permissions.BasePermission]]:
    """The permission classes of a route that is open to those who hold all these permissions."""

    class Holds(permissions.BasePermission):
        def has_permission(self, request: Request, view: Any) -> bool:
            return request.user.has_perms([f"forecasting.{name}" for name in names])

    return [Holds]


SEES_FORECASTS = needs("view_forecastmonth")
