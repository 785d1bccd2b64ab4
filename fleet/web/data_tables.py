"""Long tables on pages, which the database searches, filters, sorts and pages by the page's address.

templates/fleetlife/table_controls.html and table_head.html draw one, and paging.html turns its pages.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from django.core.paginator import Page, Paginator
from django.db.models import Count, Expression, F, OrderBy, Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

MAX_SEARCH_WORDS = 8


class Column(NamedTuple):
    title: StrOrPromise
    name: str = ""  # the field to sort by, and its name in the address; empty if it cannot be sorted
    numeric: bool = False  # aligned right, and sorted with the largest first
    wide_only: bool = False  # left out on a phone
    expression: Expression | F | None = None  # sorts in place of the field


class Choice(NamedTuple):
    """One choice of a filter, or one tab."""

    value: str
    title: StrOrPromise
    condition: Q


class Filter(NamedTuple):
    name: str
    title: StrOrPromise
    choices: Sequence[Choice]


def choices_of(field: str, options: Iterable[tuple[object, StrOrPromise]]) -> list[Choice]:
    """A choice for each value of a field, with its title. The address has "-" for an empty value."""
    return [Choice(str(value or "-"), title, Q((field, value))) for value, title in options]


class Heading(NamedTuple):
    column: Column
    direction: str  # "ascending" or "descending", if the table is sorted by this column
    next_sort: str


class DataTable:
    """One page of `rows`. The address may hold `q`, `show` (a tab), `sort`, `page` and each filter's name.

    The first tab is the default. `search` gives the condition for one word, and every word must match.
    """

    def __init__(
        self,
        request: HttpRequest,
        rows: QuerySet,
        columns: Sequence[Column],
        *,
        order: Sequence[str | Expression],
        tabs: Sequence[Choice] = (),
        filters: Sequence[Filter] = (),
        search: Callable[[str], Q] | None = None,
        page_size: int = 50,
    ) -> None:
        self._asked: Mapping[str, str] = request.GET.dict()
        self._rows, self._columns, self._order, self._page_size = rows, columns, order, page_size
        self._tabs, self._filters, self._search = tabs, filters, search
        self.query = self._asked.get("q", "").strip() if search else ""
        self.sort = self._asked.get("sort", "")
        self.tab = _chosen(tabs, self._asked.get("show")) or next(iter(tabs), None)

    @property
    def is_searchable(self) -> bool:
        return self._search is not None

    @cached_property
    def filters(self) -> list[tuple[Filter, Choice | None]]:
        """Each filter that is worth showing, with its choice."""
        shown = []
        for each in self._filters:
            value = self._asked.get(each.name, "")
            choice = _chosen(each.choices, value)
            if value and choice is None:
                # An old link must not quietly stand for all rows, since a form may act on them.
                choice = Choice(value, _("Not in this list"), Q(pk=None))
                each = each._replace(choices=[*each.choices, choice])
            if choice or len(each.choices) > 1:
                shown.append((each, choice))
        return shown

    @property
    def is_narrowed(self) -> bool:
        return bool(self.query) or any(choice for _filter, choice in self.filters)

    @cached_property
    def _narrowed(self) -> QuerySet:
        conditions = [choice.condition for _filter, choice in self.filters if choice]
        if self._search:
            conditions += map(self._search, self.query.split(maxsplit=MAX_SEARCH_WORDS - 1))
        return self._rows.filter(*conditions)

    @property
    def matching(self) -> QuerySet:
        """The rows of all pages, in no particular order."""
        return self._narrowed.filter(self.tab.condition) if self.tab else self._narrowed

    @cached_property
    def tabs(self) -> list[tuple[Choice, int]]:
        """Each tab with its number of rows, counted in one pass."""
        counts = {
            f"tab_{place}": Count("pk", filter=tab.condition or None) for place, tab in enumerate(self._tabs)
        }
        counted = self._narrowed.values("pk").aggregate(**counts) if counts else {}
        return [(tab, counted[name]) for tab, name in zip(self._tabs, counts, strict=True)]

    @property
    def headings(self) -> list[Heading]:
        headings = []
        for column in self._columns:
            rising, falling = column.name, f"-{column.name}"
            direction = {rising: "ascending", falling: "descending"}.get(self.sort, "") if rising else ""
            falls_next = direction == "ascending" or (column.numeric and not direction)
            headings.append(Heading(column, direction, falling if falls_next else rising))
        return headings

    def _sorting(self) -> list[str | Expression]:
        for column, direction, _next in self.headings:
            if direction:
                key = column.expression or F(column.name)
                return [OrderBy(key, descending=direction == "descending", nulls_last=True), *self._order]
        return list(self._order)

    @cached_property
    def page(self) -> Page:
        # Only ids are sorted. Wide rows and their annotations are then read for one page alone.
        ids = self.matching.order_by(*self._sorting(), "pk").values_list("pk", flat=True)
        paginator = Paginator(ids, self._page_size)
        if self.tab:
            vars(paginator)["count"] = next(count for tab, count in self.tabs if tab is self.tab)
        page = paginator.get_page(self._asked.get("page"))
        shown = list(page.object_list)
        rows = self._rows.order_by().in_bulk(shown)
        page.object_list = [rows[pk] for pk in shown if pk in rows]
        return page


def _chosen(choices: Sequence[Choice], value: str | None) -> Choice | None:
    return next((choice for choice in choices if choice.value == value), None)
