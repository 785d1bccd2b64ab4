"""A named table of results, for the `report` command."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet

from fleet.findings import Touches
from fleet.models import Component

Rows = list[dict[str, Any]]


class Report(NamedTuple):
    name: str
    rows: Callable[[Component | None], Rows]
    columns: Sequence[str]  # of the table and the CSV; JSON may hold more
    omissions: Callable[[Component | None], list[str]] = lambda component: []  # why rows are missing
    touched_as: Touches | None = None  # which findings to print beside it


def api_rows(viewset: Any) -> Callable[[Component | None], Rows]:
    """The rows that an API route lists, so that a command and the API cannot drift apart."""

    def rows(component: Component | None) -> Rows:
        results = viewset.queryset.filter(component=component) if component else viewset.queryset.all()
        return list(viewset.serializer_class(results, many=True).data)

    return rows


def reasons(results: QuerySet, field: str) -> Callable[[Component | None], list[str]]:
    def omissions(component: Component | None) -> list[str]:
        chosen = results.filter(component=component) if component else results
        return [f"No row for {name}: {why}" for name, why in chosen.values_list("component__name", field)]

    return omissions
