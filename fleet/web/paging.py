"""Lists in pages. `next` carries a cursor, so rows that are added meanwhile do not shift the pages."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from django.core import signing
from django.db import connection
from django.db.models import F, Max, Model, OrderBy, Q, QuerySet
from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import remove_query_param, replace_query_param

from fleet.models import Record

CURSOR = "cursor"
CHANGED_SINCE = "changed_since"
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class SortKey(NamedTuple):
    """One column of a list's order."""

    path: str
    descending: bool
    nullable: bool
    nulls_last: bool

    def equal_to(self, value: str | None) -> Q:
        return Q((f"{self.path}__isnull", True)) if value is None else Q((self.path, value))

    def after(self, value: str | None) -> Q:
        if value is None:
            return Q(pk__in=[]) if self.nulls_last else Q((f"{self.path}__isnull", False))
        later = Q((f"{self.path}__{'lt' if self.descending else 'gt'}", value))
        return later | self.equal_to(None) if self.nullable and self.nulls_last else later

    def order_by(self) -> OrderBy:
        # Saying where nulls go keeps an index from being used, so it is said only where there can be any.
        nulls = {"nulls_last" if self.nulls_last else "nulls_first": True} if self.nullable else {}
        return OrderBy(F(self.path), descending=self.descending, **nulls)


@dataclass(frozen=True)
class Cursor:
    """Where a page begins: after the row that has these values of the sort keys, the last being its id."""

    page: int
    values: list[str | None]
    changed_until: str | None


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any] | None:
        self.request = request
        self.keys: list[SortKey] = []
        self.changed_until: str | None = None
        if isinstance(queryset, QuerySet):
            return self._page_of_stored_rows(queryset)
        return self._numbered_page(queryset)

    def _numbered_page(self, rows: Any) -> list[Any]:
        self.rows = super().paginate_queryset(rows, self.request)
        self.count, self.number = self.page.paginator.count, self.page.number
        self.has_next = self.page.has_next()
        return self.rows

    def _page_of_stored_rows(self, rows: QuerySet) -> list[Any]:
        self.keys = _sort_keys(rows)
        self.signer = signing.Signer(salt=repr([rows.model._meta.label, self.keys]))
        cursor = self._read_cursor(rows)
        if CHANGED_SINCE in self.request.query_params and issubclass(rows.model, Record):
            # It is read before the first page's rows, so that the next poll covers all that they may lack.
            self.changed_until = (cursor and cursor.changed_until) or _last_change(rows.model)
        ordered = rows.order_by(*(key.order_by() for key in self.keys)).annotate(
            **{f"sort_key_{index}": F(key.path) for index, key in enumerate(self.keys)}
        )
        if cursor is None:
            return self._numbered_page(ordered)
        size = self.get_page_size(self.request)
        found = list(ordered.filter(_after(self.keys, cursor.values))[: size + 1])
        self.rows, self.has_next = found[:size], len(found) > size
        self.count, self.number = rows.count(), cursor.page
        return self.rows

    def _read_cursor(self, rows: QuerySet) -> Cursor | None:
        """The request's cursor, or None where the page number decides."""
        if not (text := self.request.query_params.get(CURSOR)):
            return None
        try:
            cursor = Cursor(**self.signer.unsign_object(text))
        except signing.BadSignature:
            message = _("This cursor is not from this list. Start again at the first page.")
            raise exceptions.ValidationError({CURSOR: [message]}) from None
        # A client may take `next` and put another page number into it.
        if self.request.query_params.get(self.page_query_param, str(cursor.page)) != str(cursor.page):
            return None
        # A recompute stores its results under new ids, and the cursor would give its own row again.
        replaced = not issubclass(rows.model, Record) and not rows.filter(pk=cursor.values[-1]).exists()
        return None if replaced else cursor

    def get_next_link(self) -> str | None:
        if not self.has_next:
            return None
        link = self._link_to(self.number + 1)
        if not self.keys:
            return link
        values = [getattr(self.rows[-1], f"sort_key_{index}") for index in range(len(self.keys))]
        texts = [None if value is None else str(value) for value in values]
        cursor = Cursor(self.number + 1, texts, self.changed_until)
        return replace_query_param(link, CURSOR, self.signer.sign_object(asdict(cursor)))

    def get_previous_link(self) -> str | None:
        return self._link_to(self.number - 1) if self.number > 1 else None

    def _link_to(self, number: int) -> str:
        link = remove_query_param(self.request.build_absolute_uri(), CURSOR)
        if number == 1:
            return remove_query_param(link, self.page_query_param)
        return replace_query_param(link, self.page_query_param, number)

    def get_paginated_response(self, data: Any) -> Response:
        links = {"next": self.get_next_link(), "previous": self.get_previous_link()}
        polling = {"changed_until": self.changed_until} if self.changed_until else {}
        return Response({"count": self.count, **links, **polling, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        page = super().get_paginated_response_schema(schema)
        page["properties"]["changed_until"] = {
            "type": "string",
            "format": "date-time",
            "description": "Only with `changed_since`: the value to send as that next time.",
        }
        return page

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        cursor = {
            "name": CURSOR,
            "in": "query",
            "description": "Where the page before ended, as its `next` gives it.",
            "schema": {"type": "string"},
        }
        return [*super().get_schema_operation_parameters(view), cursor]


def _sort_keys(rows: QuerySet) -> list[SortKey]:
    """The list's own order, with the id last to settle ties."""
    terms = rows.query.order_by or rows.model._meta.ordering or ()
    keys = [key for term in terms for key in _keys_of(rows.model, term)]
    return keys if keys and keys[-1].path in ("pk", "id") else [*keys, *_keys_of(rows.model, "pk")]


def _keys_of(model: type[Model], term: Any) -> Iterator[SortKey]:
    """The columns behind one term of an ordering. A relation stands for its model's own ordering."""
    if isinstance(term, str):
        term = OrderBy(F(term.removeprefix("-")), descending=term.startswith("-"))
    path, meta, nullable = term.expression.name, model._meta, False
    for name in path.split("__"):
        field: Any = meta.pk if name == "pk" else meta.get_field(name)
        nullable |= field.null
        meta = field.related_model._meta if field.is_relation else meta
    if field.is_relation and path != "pk":
        for inner in map(str, meta.ordering or [field.target_field.name]):
            sign = "-" if inner.startswith("-") != term.descending else ""
            yield from _keys_of(model, f"{sign}{path}__{inner.removeprefix('-')}")
    else:
        last_by_default = connection.features.nulls_order_largest != term.descending
        nulls_last = term.nulls_last or (last_by_default and not term.nulls_first)
        yield SortKey(path, term.descending, nullable, bool(nulls_last))


def _after(keys: Sequence[SortKey], values: Sequence[str | None]) -> Q:
    """The rows that sort after the one with these values."""
    later = keys[0].after(values[0])
    if len(keys) == 1:
        return later
    return later | (keys[0].equal_to(values[0]) & _after(keys[1:], values[1:]))


def _last_change(model: type[Record]) -> str:
    """The time of the last stored change. Writers take turns, so a write still under way is later.

    The clock would not do: an import stamps its rows long before it commits them.
    """
    latest = model.history.aggregate(latest=Max("history_date"))["latest"] or EPOCH
    return latest.astimezone(UTC).isoformat().replace("+00:00", "Z")
