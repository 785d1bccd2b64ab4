"""The next twelve months' demand and spend, in total and by component, part, depot and month.

The months run from the planning date, so that overdue work, which is done at once, is in them.
The figures are those of the part forecasts, in which each use has one source. Only pieces are added up:
litres, metres and the like count towards the spend, and have totals of their own.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
from django.db.models import TextField
from django.db.models.functions import Cast

from fleet.access import depots_of
from fleet.loading import fetch_rows
from fleet.models import Depot, Part
from forecasting.demand.months import month_end, year_shares
from forecasting.models import DraftBasis, ForecastMonth, PartForecast, StoredForecast
from forecasting.models.part_forecasts import PRICE_OF_USE, MonthlyFigures, forecast_months
from forecasting.parts.renewals import read_needs, renewal_catalogue

Depots = frozenset[int] | None  # None: the whole fleet


class Total(NamedTuple):
    name: str | None
    expected: float
    spend: float | None  # None: none of it has a price
    unit: str = ""  # empty for pieces
    part_id: int | None = None


class Use(NamedTuple):
    """A quantity of a part, with its unit and price."""

    quantity: float
    unit: str
    price: float | None


class Amount:
    """A running total of pieces and of spend, either as numbers or as arrays."""

    def __init__(self) -> None:
        self.pieces: float | np.ndarray = 0.0
        self.spend: float | np.ndarray | None = None

    def add(self, use: Use) -> None:
        self.add_sums(
            0.0 if use.unit else use.quantity, None if use.price is None else use.quantity * use.price
        )

    def add_sums(self, pieces: float | np.ndarray, spend: float | np.ndarray | None) -> None:
        self.pieces = self.pieces + pieces
        if spend is not None:
            self.spend = spend if self.spend is None else self.spend + spend

    def total(self, name: str | None, index: int | tuple = ()) -> Total:
        """The sum of the arrays, or of their elements at `index`."""
        spend = None if self.spend is None else float(np.asarray(self.spend)[index].sum())
        return Total(name, float(np.asarray(self.pieces)[index].sum()), spend)


def use_of(part: Part, quantity: float) -> Use:
    price = None if part.unit_cost is None else float(part.unit_cost)
    if part.rebuilt:
        price = PartForecast.objects.filter(part=part).values_list(PRICE_OF_USE, flat=True).first()
    return Use(quantity, part.unit, price)


class Totals:
    """The totals of some depots. A component without a kit counts as one piece for each replacement."""

    def __init__(self, as_of: date | None, depots: Depots) -> None:
        self.as_of, self._depots = as_of, depots
        self.months = forecast_months(as_of) if as_of else ()
        self._shares = year_shares(as_of) if as_of else np.empty(0)
        self._names: dict[int | None, str] = dict(Depot.objects.values_list("pk", "name"))
        # The arrays are [source, month], with the renewals first and the parts' own history second.
        self._whole, self._by_depot = Amount(), defaultdict[str | None, Amount](Amount)
        self._without_kit: dict[str, float] = defaultdict(float)
        self.by_part_number: list[Total] = []
        self._add_parts()
        self._add_components_without_kit()
        whole = self._whole.total(None)
        self.expected, self.spend = whole.expected, whole.spend

    def _counts(self, depot: int | None) -> bool:
        return self._depots is None or depot in self._depots

    def _add_parts(self) -> None:
        if self.as_of is None:
            return
        stored = PartForecast.objects.filter(expected__gt=0, as_of=self.as_of).order_by()
        price, depots = PRICE_OF_USE, Cast("depots", TextField())
        rows = stored.values_list("part", "part__number", "part__unit", price, "packed", depots)
        # The figures of parts that have the same depots have one shape, and are unpacked together.
        by_depots = defaultdict(list)
        for *row, listed in fetch_rows(rows):
            by_depots[listed].append(row)
        for listed, same in by_depots.items():
            self._add_parts_at(json.loads(listed), same)
        self.by_part_number.sort(key=lambda total: total.name or "")

    def _add_parts_at(self, depots: list[int | None], rows: list[list]) -> None:
        counted = [place for place, depot in enumerate(depots) if self._counts(depot)]
        if not counted:
            return
        ids, numbers, units, prices, packed = zip(*rows, strict=True)
        demand = MonthlyFigures.demand_of_many(packed, len(depots)) * self._shares
        in_pieces = np.array([not unit for unit in units], dtype=float)
        known_prices = np.array([price or 0.0 for price in prices])
        priced = any(price is not None for price in prices)
        for place in counted:
            here = demand[:, :, place]
            sums = np.tensordot(in_pieces, here, 1), np.tensordot(known_prices, here, 1) if priced else None
            self._whole.add_sums(*sums)
            self._by_depot[self._names.get(depots[place])].add_sums(*sums)
        years = demand.sum(axis=(1, 3))[:, counted].sum(axis=1).tolist()
        self.by_part_number += [
            Total(number, expected, price and price * expected, unit, pk)
            for pk, number, unit, price, expected in zip(ids, numbers, units, prices, years, strict=True)
        ]

    def _add_components_without_kit(self) -> None:
        counted = {name for pk, name in [*self._names.items(), (None, None)] if self._counts(pk)}
        months = ForecastMonth.objects.filter(month__in=self.months, component__kit=None)
        for name, month, by_depot in months.values_list("component__name", "month", "by_depot"):
            for share in (each for each in by_depot if each["depot"] in counted):
                renewals, place = np.zeros((2, len(self.months))), self.months.index(month)
                renewals[0, place] = share["expected"] * self._shares[place]
                self._without_kit[name] += float(renewals[0, place])
                for amount in (self._whole, self._by_depot[share["depot"]]):
                    amount.add_sums(renewals, None)
        if self._without_kit:
            self.by_part_number.append(Total(None, sum(self._without_kit.values()), None))

    @property
    def by_depot(self) -> list[Total]:
        names = sorted(self._by_depot, key=lambda name: (name is None, name))
        return [self._by_depot[name].total(name) for name in names]

    @property
    def by_month(self) -> list[Total]:
        return self._monthly(slice(None))

    @property
    def renewals_by_month(self) -> list[Total]:
        return self._monthly(0)

    @property
    def history_by_month(self) -> list[Total]:
        return self._monthly(1)

    def _monthly(self, source: int | slice) -> list[Total]:
        months = self.months if self._by_depot else ()
        return [self._whole.total(f"{month:%Y-%m}", (source, place)) for place, month in enumerate(months)]

    @property
    def measured(self) -> list[Total]:
        """The total of each unit other than pieces."""
        units: dict[str, list[Total]] = defaultdict(list)
        for total in self.by_part_number:
            units[total.unit].append(total)
        return [_sum_in_unit(unit, totals) for unit, totals in sorted(units.items()) if unit]

    @cached_property
    def _kit_uses(self) -> list[tuple[str, Use]]:
        """The expected use of each part in each component's renewals, by the component's name."""
        uses = [(name, Use(expected, "", None)) for name, expected in self._without_kit.items()]
        return [*uses, *self._renewals_times_kits()]

    def _renewals_times_kits(self) -> Iterator[tuple[str, Use]]:
        if self.as_of is None:
            return
        catalogue = renewal_catalogue()
        days = np.array([0, *((month_end(month) - self.as_of).days for month in self.months)])
        for part, needs in read_needs(catalogue)[0].items():
            for need in needs:
                if need.is_forecast and self._counts(need.depot_id):
                    quantity = float(np.diff(need.renewals_within(days)) @ self._shares) * need.per_renewal
                    yield need.component.name, use_of(catalogue.parts[part], quantity)

    @property
    def by_component(self) -> list[Total]:
        """Each component's kits. A last row without a name holds the parts' other use, if there is any."""
        amounts: dict[str, Amount] = defaultdict(Amount)
        for name, use in self._kit_uses:
            amounts[name].add(use)
        totals = [amounts[name].total(name) for name in sorted(amounts)]
        other = self._whole.total(None, 1) if self._by_depot else None
        return [*totals, other] if other and (other.expected or other.spend) else totals

    @property
    def unpriced(self) -> list[str]:
        """The components whose kits are missing from the spend, in whole or in part."""
        return sorted({name for name, use in self._kit_uses if use.price is None})

    @property
    def unpriced_parts(self) -> list[str]:
        return [total.name for total in self.by_part_number if total.name and total.spend is None]

    @property
    def not_forecast(self) -> list[str]:
        """The components whose renewals are missing. Only their parts' past use is forecast."""
        return list(StoredForecast.objects.exclude(status="ok").values_list("component__name", flat=True))


def _sum_in_unit(unit: str, totals: list[Total]) -> Total:
    costs = [total.spend for total in totals if total.spend is not None]
    return Total(unit, sum(total.expected for total in totals), sum(costs) if costs else None, unit)


def depot_names(user: Any) -> set[str] | None:
    """The names of the depots that the user is limited to. None means the whole fleet."""
    depots = depots_of(user)
    return None if depots is None else set(Depot.objects.filter(pk__in=depots).values_list("name", flat=True))


def totals_for(user: Any) -> Totals:
    """The totals of the depots that the user may see. They are kept until the part forecasts change."""
    if basis := DraftBasis.objects.exclude(as_of=None).values_list("token", "as_of").first():
        return _kept_totals(*basis, depots_of(user))
    return Totals(StoredForecast.objects.values_list("as_of", flat=True).first(), depots_of(user))


@lru_cache(maxsize=8)
def _kept_totals(token: UUID, as_of: date, depots: Depots) -> Totals:
    return Totals(as_of, depots)
