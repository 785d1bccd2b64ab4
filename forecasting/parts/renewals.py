"""The parts that component renewals use: each group of vehicles' renewals, times its kits."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from fleet.kits import Kit, Kits
from fleet.models import Component, ComponentPart
from forecasting.catalogue import Catalogue, dearest
from forecasting.demand.sums import Chances
from forecasting.models import StoredForecast
from forecasting.models.forecast import KitGroup
from forecasting.use import as_fitted, by_family


@dataclass(frozen=True, eq=False)
class Need:
    """The use of one part in the renewals of one component, on one `KitGroup` of vehicles."""

    component: Component
    forecast: StoredForecast | None
    group: int
    depot_id: int | None
    quantities: np.ndarray  # [kit]: for each position, and each stand-in there
    shares: np.ndarray  # [kit]: of the renewals

    @property
    def per_renewal(self) -> float:
        return float(self.shares @ self.quantities)

    @property
    def is_forecast(self) -> bool:
        return self.forecast is not None and self.forecast.status == "ok"

    def problem(self, days: int) -> str | None:
        """Why the demand in so many days is unknown, if it is."""
        if self.forecast and not self.is_forecast:
            return _("%s has no forecast.") % self.component + f" {self.forecast.explanation}"
        if not (self.forecast and self.forecast.has_draws_for(days)):
            return _("The forecast of %s is not up to date yet.") % self.component
        return None

    def renewals_within(self, days: np.ndarray | int) -> np.ndarray:
        assert self.forecast
        return self.forecast.expected_within(days, self.group)

    def expected_within(self, days: int) -> float:
        return float(self.renewals_within(days)) * self.per_renewal

    def draws_within(self, days: int) -> np.ndarray:
        """Draws of the renewals that use the part, and of the quantity that they use: [2, draw]."""
        assert self.forecast
        renewals = self.forecast.draws_within(days, self.group)
        if np.ptp(self.quantities) == 0:
            return np.array([renewals, renewals * self.quantities[0]])
        random = np.random.default_rng([zlib.crc32(self.component.name.encode()), self.group])
        by_kit = random.multinomial(renewals, self.shares)
        return np.array([by_kit @ (self.quantities > 0), by_kit @ self.quantities])


class MissingKit(NamedTuple):
    """Renewals at a depot that use no known part."""

    depot_id: int | None
    component: str
    has_other_kits: bool


def kits_used(
    component: int, group: KitGroup, kits: Kits, catalogue: Catalogue
) -> Iterator[tuple[Kit, float]]:
    """Each kit that a group's renewals use, in the numbers that are bought today, and its share of them."""
    for position, share in zip(group.positions, group.shares, strict=True):
        kit, rest = by_family(kits.kit_for(component, group.model, position), catalogue), 1.0
        main = (
            dearest(catalogue.parts[pk] for pk in kit if pk in catalogue.parts) if group.stand_ins else None
        )
        for kit_part, stand_in, how_often in group.stand_ins:
            if main and main.pk == catalogue.current_id(kit_part):
                yield as_fitted(kit, stand_in, catalogue), share * how_often
                rest -= how_often
        yield kit, share * max(rest, 0)


def renewal_catalogue() -> Catalogue:
    """The catalogue of the parts that renewals use: those of the kits, and their stand-ins."""
    stored = StoredForecast.objects.values_list("groups", flat=True)
    stand_ins = {entry[1] for groups in stored for each in groups for entry in KitGroup(*each).stand_ins}
    return Catalogue(only=stand_ins.union(ComponentPart.objects.values_list("part", flat=True)))


def read_needs(catalogue: Catalogue) -> tuple[dict[int, list[Need]], list[MissingKit]]:
    """The needs of the chosen parts, by the id of the one that is bought today, and the kits that lack."""
    kits = Kits()
    forecasts = {each.component_id: each for each in StoredForecast.objects.defer("packed")}
    wanted = StoredForecast.objects.filter(component__in=catalogue.chosen_components())
    forecasts |= {each.component_id: each for each in wanted}
    needs, missing = defaultdict(list), []
    for component in Component.objects.all():
        forecast = forecasts.get(component.pk)
        for index, group in enumerate(forecast.kit_groups if forecast else [KitGroup(None)]):
            used, shares = zip(*kits_used(component.pk, group, kits, catalogue), strict=True)
            if not all(used):
                missing.append(MissingKit(group.depot, component.name, component.pk in catalogue.kit_parts))
            for part in catalogue.chosen.intersection(set().union(*used)):
                quantities = np.array([kit.get(part, 0) for kit in used], dtype=float)
                needs[part].append(
                    Need(component, forecast, index, group.depot, quantities, np.array(shares))
                )
    return dict(needs), missing


def by_component(needs: Sequence[Need]) -> Iterator[list[Need]]:
    for component in dict.fromkeys(need.component for need in needs):
        yield [need for need in needs if need.component == component]


class Renewals:
    """What some needs use in any number of days, from the draws that are stored for one number."""

    def __init__(self, needs: Sequence[Need], drawn_days: int) -> None:
        self._needs, self._drawn_days = needs, drawn_days
        self._counts, self._quantities = sum(need.draws_within(drawn_days) for need in needs)  # type: ignore[misc]
        self._drawn_mean = self.expected_within(drawn_days)

    def expected_within(self, days: int) -> float:
        return sum(need.expected_within(days) for need in self._needs)

    def chances_within(self, days: int) -> Chances:
        """The distribution of the quantity. In fewer days, each drawn renewal is kept by chance."""
        if days == self._drawn_days:
            return Chances.of_draws(self._quantities.round(6))
        mean, size = self.expected_within(days), round(self._size, 6)
        if mean > self._drawn_mean:
            return Chances.of_count(mean / size, self.variance_within(days) / size**2).times(size)
        share = mean / self._drawn_mean if self._drawn_mean else 0.0
        return Chances.of_draws(self._counts.astype(int)).thinned(share).times(size)

    def variance_within(self, days: int) -> float:
        """Chance grows with the mean, and what the draws vary beyond chance grows with its square."""
        variance, mean = float(np.var(self._quantities)), self.expected_within(days)
        if days == self._drawn_days:
            return variance
        if not self._counts.any() or not self._drawn_mean:
            return mean * self._size
        growth, excess = mean / self._drawn_mean, variance - self._drawn_mean * self._size
        # Planned work varies less than chance, but no less in a longer time.
        return mean * self._size + excess * growth * (growth if excess > 0 or growth < 1 else 1)

    @property
    def _size(self) -> float:
        """The mean quantity in a renewal that uses the part."""
        if self._counts.any():
            return float(self._quantities.sum() / self._counts.sum())
        return max(float(need.quantities.max()) for need in self._needs)


def monthly_chances(needs: Sequence[Need], ends: np.ndarray) -> list[Chances]:
    """The distribution of the quantity over all depots, in the months that end after these days."""
    uses, mean, variance = np.zeros((3, len(ends)))
    for same in by_component(needs):
        assert same[0].forecast
        renewals = np.array([np.diff(need.renewals_within(ends), prepend=0) for need in same])
        moments = [
            [(need.quantities > 0), need.quantities, need.quantities**2] @ need.shares for need in same
        ]
        count, first, second = np.transpose(moments) @ renewals
        total, total_variance = same[0].forecast.monthly_moments(ends)
        size = np.divide(first, total, out=np.zeros(len(ends)), where=total > 0)
        # The variance of a sum of a random number of kits.
        variance += second - total * size**2 + total_variance * size**2
        uses, mean = uses + count, mean + first
    sizes = np.divide(mean, uses, out=np.ones(len(ends)), where=uses > 1e-9).round(6)
    return [
        Chances.of_count(count, spread / size**2).times(size)
        for count, spread, size in zip(uses, variance, sizes, strict=True)
    ]
