"""The pools of rebuilt units: the cores that are away, and what the settled ones teach."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import count
from typing import NamedTuple

import numpy as np

from fleet.models import Part
from forecasting.catalogue import Catalogue
from forecasting.demand.rebuilding import Cores, Rebuilding
from forecasting.models import CoreReturn
from forecasting.use import read_use
from forecasting.wording import gettext as _


class Away(NamedTuple):
    """The cores of one day and depot that have neither come back nor been scrapped."""

    removed_on: date
    depot_id: int | None
    cores: int
    occurrence: int  # the number under which the next of them is settled
    days: int
    lost: bool  # away for so long that they are not counted on


@dataclass(frozen=True)
class Pool:
    """One rebuilt part, over all stores."""

    part: Part
    learnt: Rebuilding
    returned: int
    scrapped: int
    away: list[Away]  # the oldest first

    def coming_back(self, away: Sequence[Away]) -> float:
        """How many of these cores are expected to return."""
        return round(sum(each.cores for each in away if not each.lost) * (1 - self.learnt.scrap_share), 1)

    @property
    def cost_of_use(self) -> float | None:
        """What a removal costs on average: a new unit for the scrap, and a rebuild for the rest."""
        if self.part.unit_cost is None:
            return None
        scrap = self.learnt.scrap_share
        return scrap * float(self.part.unit_cost) + (1 - scrap) * float(self.part.rebuild_cost or 0)

    @property
    def words(self) -> str:
        """The turnaround and the scrap share, and where they come from."""
        message = _("A core is away for %(days).0f days on average, and %(scrap).0f%% are scrapped.")
        words = message % {"days": self.learnt.turnaround, "scrap": 100 * self.learnt.scrap_share}
        if not self.returned + self.scrapped:
            return _("%s Those are the stated figures.") % words
        message = _(
            "%(words)s That is learnt from %(returned)s returned and %(scrapped)s scrapped, "
            "beside the stated %(days)s days and %(scrap).0f%%."
        )
        stated = {"days": self.part.turnaround_days, "scrap": 100 * self.part.scrap_share}
        return message % {"words": words, "returned": self.returned, "scrapped": self.scrapped, **stated}


def all_pools(day: date, depots: Collection[int] | None = None) -> list[Pool]:
    """Every pool by part number, with the cores that are away from these depots (None: from any)."""
    catalogue = Catalogue(list(Part.objects.filter(rebuilt=True).values_list("pk", flat=True)))
    pools = pools_of(day, catalogue, read_use(day, catalogue))
    return [
        replace(pool, away=[each for each in pool.away if depots is None or each.depot_id in depots])
        for pool in sorted(pools.values(), key=lambda pool: pool.part.number)
    ]


def pools_of(day: date, catalogue: Catalogue, use: np.ndarray) -> dict[int, Pool]:
    """The pools of the catalogue's chosen parts, by the id of the one that is bought today."""
    chosen = (catalogue.parts[pk] for pk in catalogue.chosen)
    parts = [part for part in chosen if part.rebuilt and not part.superseded_by_id]
    if not parts:
        return {}
    settled = defaultdict(list)
    for core in CoreReturn.objects.filter(catalogue.only_chosen("part"), voided=False, date__lte=day):
        settled[catalogue.current_id(core.part_id)].append(core)
    use = use[np.isin(use["family"], [part.id for part in parts])]
    return {part.id: _pool(part, day, use[use["family"] == part.id], settled[part.id]) for part in parts}


def _pool(part: Part, day: date, use: np.ndarray, settled: Sequence[CoreReturn]) -> Pool:
    away = _away(use[use["day"] >= (part.rebuilt_since or day).toordinal()], settled, part, day)
    rows = [(each.days, each.cores, each.days, False, False) for each in away]
    rows += [
        (
            (day - each.removed_on).days,
            1,
            (each.date - each.removed_on).days,
            not each.scrapped,
            each.scrapped,
        )
        for each in settled
    ]
    learnt = Rebuilding(part.turnaround_days, part.scrap_share)
    if rows:
        learnt = learnt.learnt_from(Cores(*map(np.array, zip(*sorted(rows), strict=True))))
    scrapped = sum(each.scrapped for each in settled)
    away = [each._replace(lost=each.days > learnt.lost_after) for each in away]
    return Pool(part, learnt, len(settled) - scrapped, scrapped, away)


def _away(use: np.ndarray, settled: Sequence[CoreReturn], part: Part, today: date) -> list[Away]:
    left: dict[tuple[int, int], float] = defaultdict(float)
    for day, depot, quantity in use[["day", "depot", "quantity"]].tolist():
        left[day, depot] += quantity
    taken = defaultdict(set)
    for core in settled:
        if core.removed_on >= (part.rebuilt_since or today):
            removal = core.removed_on.toordinal(), core.depot_id or 0
            left[removal] -= 1
            taken[removal].add(core.occurrence)
    _settle_strays(left)
    return [
        Away(
            removed_on=date.fromordinal(day),
            depot_id=depot or None,
            cores=math.floor(cores),
            occurrence=next(number for number in count(1) if number not in taken[day, depot]),
            days=today.toordinal() - day,
            lost=False,
        )
        for (day, depot), cores in sorted(left.items())
        if cores >= 1
    ]


def _settle_strays(left: dict[tuple[int, int], float]) -> None:
    """Take what is below 0 off the nearest removals: a date was corrected, or a unit was not used."""
    for stray in sorted(removal for removal, cores in left.items() if cores < 0):
        others = sorted(
            (abs(day - stray[0]), day, depot) for (day, depot), cores in left.items() if cores > 0
        )
        for _distance, day, depot in others:
            moved = min(-left[stray], left[day, depot])
            left[stray] += moved
            left[day, depot] -= moved
