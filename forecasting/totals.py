"""Twelve months of expected demand and spend, in total and by component, part, depot and month."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fleet.access import depots_of
from fleet.models import Depot
from forecasting.catalogue import Catalogue
from forecasting.models import ForecastMonth, StoredForecast


class Cell(NamedTuple):
    """The expected demand of one component at one depot in one month."""

    component: str
    part_number: str | None
    depot: str | None
    month: str
    expected: float
    price: float | None


@dataclass(frozen=True)
class Total:
    name: str | None
    expected: float
    spend: float | None  # None: none of it has a price


@dataclass(frozen=True)
class Totals:
    expected: float
    spend: float | None
    by_component: list[Total]
    by_part_number: list[Total]
    by_depot: list[Total]
    by_month: list[Total]
    unpriced: list[str]  # components whose demand is missing from the spend
    not_forecast: list[str]  # components that are missing altogether


def depot_names(user: Any) -> set[str] | None:
    """The names of the depots that the user is limited to. None means the whole fleet."""
    depots = depots_of(user)
    return None if depots is None else set(Depot.objects.filter(pk__in=depots).values_list("name", flat=True))


def totals_for(user: Any) -> Totals:
    """The totals of the depots that the user may see."""
    depots = depot_names(user)
    cells = [cell for cell in _cells() if depots is None or cell.depot in depots]
    whole = _total(None, cells)
    return Totals(
        whole.expected,
        whole.spend,
        by_component=_grouped(cells, "component"),
        by_part_number=_grouped(cells, "part_number"),
        by_depot=_grouped(cells, "depot"),
        by_month=_grouped(cells, "month"),
        unpriced=sorted({cell.component for cell in cells if cell.price is None}),
        not_forecast=list(
            StoredForecast.objects.exclude(status="ok").values_list("component__name", flat=True)
        ),
    )


def _cells() -> Iterator[Cell]:
    catalogue = Catalogue()
    months = ForecastMonth.objects.filter(partial=False)
    for pk, name, month, by_depot in months.values_list("component", "component__name", "month", "by_depot"):
        part = catalogue.part_for(pk)
        number, price = part.number if part else None, catalogue.price_for(pk)
        for share in by_depot:
            yield Cell(name, number, share["depot"], f"{month:%Y-%m}", share["expected"], price)


def _grouped(cells: Sequence[Cell], field: str) -> list[Total]:
    groups: dict[str | None, list[Cell]] = {}
    for cell in cells:
        groups.setdefault(getattr(cell, field), []).append(cell)
    return [_total(name, groups[name]) for name in sorted(groups, key=lambda name: (name is None, name))]


def _total(name: str | None, cells: Sequence[Cell]) -> Total:
    costs = [cell.expected * cell.price for cell in cells if cell.price is not None]
    return Total(name, sum(cell.expected for cell in cells), sum(costs) if costs else None)
