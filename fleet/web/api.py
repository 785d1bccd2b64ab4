"""Permissions and fields for the API. Settings name this module, so it cannot import DRF's views."""

from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import QuerySet
from rest_framework import filters, permissions, serializers, throttling
from rest_framework.request import Request

from fleet.access import visible


class ModelPermissions(permissions.DjangoModelPermissions):
    """DRF's own class lets anyone who is logged in read."""

    perms_map = {
        **permissions.DjangoModelPermissions.perms_map,
        **{method: ["%(app_label)s.view_%(model_name)s"] for method in permissions.SAFE_METHODS},
    }


class RequestRate(throttling.ScopedRateThrottle):
    """Counted for each user in each process, so that it holds when Redis is down."""

    def allow_request(self, request: Request, view: Any) -> bool:
        view.throttle_scope = "calculators" if getattr(view, "changes_nothing", False) else "api"
        return super().allow_request(request, view)


class DepotFilter(filters.BaseFilterBackend):
    def filter_queryset(self, request: Request, queryset: QuerySet, view: Any) -> QuerySet:
        return visible(queryset, request.user)


class ByName(serializers.SlugRelatedField):
    """A related record, given by its name in any letter case."""

    def __init__(self, slug_field: str = "name", **kwargs: Any) -> None:
        super().__init__(slug_field=slug_field, **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        name = serializers.CharField().run_validation(data)
        records = visible(self.get_queryset(), self.context["request"].user)
        try:
            return records.get(**{f"{self.slug_field}__iexact": name})
        except ObjectDoesNotExist:
            raise serializers.ValidationError(
                f"Unknown {records.model._meta.verbose_name} “{name}”."
            ) from None
