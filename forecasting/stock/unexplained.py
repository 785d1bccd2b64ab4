"""Steady shortfalls at counts: find them in each store, report them, and add them to the parts' demand."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date

import numpy as np

from fleet.findings import Answers, Finding, FindingKind, Touches
from fleet.loading import load_answers
from fleet.models import Depot, StoredFinding
from fleet.stored_findings import store_findings
from forecasting.catalogue import Catalogue
from forecasting.demand import FleetAhead, Use
from forecasting.demand.catalogue import MONTH_DAYS
from forecasting.demand.losses import Comparisons, Evidence, ForecastWithLosses, Losses, Pool
from forecasting.demand.months import YEAR, month_start
from forecasting.models.ledger import Ledger, Store
from forecasting.models.stock import store_name
from forecasting.models.stocktake import Stocktake
from forecasting.parts.demand import PartDemand
from forecasting.parts.history import Coverage
from forecasting.use import group_rows
from forecasting.wording import gettext as _

KIND = FindingKind.UNEXPLAINED_USE
# The first record of use may come this long after the records began.
MAX_DAYS_BEFORE_THE_RECORDS = 31
# By the id of the part that is bought today.
Stocktakes = dict[int, list[Stocktake]]


@dataclass
class Unexplained:
    """The findings about a catalogue's chosen parts, and each store's unrecorded use of them."""

    answers: Answers = field(default_factory=Answers)
    findings: list[Finding] = field(default_factory=list)
    losses: dict[Store, tuple[float, float, float]] = field(default_factory=dict)  # as in `Losses`
    warnings: dict[Store, list[str]] = field(default_factory=dict)  # of the findings that have no answer

    def store(self, catalogue: Catalogue, as_of: date) -> None:
        parts = None if catalogue.is_whole else catalogue.chosen
        store_findings(None, self.findings, self.answers, as_of, [KIND], parts)

    def added_to(self, demand: PartDemand) -> PartDemand:
        """The demand with the unrecorded use. A store without a series of the part gets an empty one."""
        if not self.losses:
            return demand
        history = demand.history
        parts, depots = np.array([(part, depot or 0) for part, depot in self.losses]).T
        parts, depots = np.append(history.parts, parts), np.append(history.depots, depots)
        first, row = group_rows(parts, depots)
        recorded, losing = np.split(row, [len(history.parts)])
        losses = np.array([[0.0], [1.0], [0.0]]).repeat(len(first), axis=1)
        losses[:, losing] = np.transpose(list(self.losses.values()))

        def widened(values: np.ndarray, empty: float) -> np.ndarray:
            result = np.full((len(first), *values.shape[1:]), empty, values.dtype)
            result[recorded] = values
            return result

        empty = {"quantity": 0, "requests": 0, "vehicles": 1, "observed": 1}
        history = replace(
            history,
            parts=parts[first],
            depots=depots[first],
            use=Use(*(widened(getattr(history.use, each.name), empty[each.name]) for each in fields(Use))),
            ahead=FleetAhead(history.ahead.days, widened(np.asarray(history.ahead.vehicles), 1)),
            follows_fleet=widened(history.follows_fleet, False),
            unrecorded=widened(history.unrecorded, False),
        )
        forecast = ForecastWithLosses(demand.forecast, recorded, Losses(*losses))
        return replace(demand, history=history, forecast=forecast, unexplained=losses[0])


def find_unexplained(ledger: Ledger, use: np.ndarray, demand: PartDemand) -> Unexplained:
    """Weigh each store's counts. For some of the parts, a store's pool stays as it was last found for all."""
    by_depot = _comparable(ledger, demand.coverage)
    pools = {} if ledger.catalogue.is_whole else _stored_pools()
    depots = [
        depot
        for depot, own in by_depot.items()
        if any(each.on_hand < each.books for stocktakes in own.values() for each in stocktakes)
    ]
    if not (depots or pools):
        return Unexplained()
    found = Unexplained(load_answers().about(None))
    recorded, sizes = _recorded_a_day(ledger, demand), _request_sizes(use)
    for depot in dict.fromkeys([*depots, *pools]):
        store = _Store(depot, by_depot[depot], recorded[depot], sizes, demand.coverage.as_of, found)
        pool = store.find_pool() if ledger.catalogue.is_whole else pools.get(depot)
        store.add_losses(pool, ledger.catalogue)
    return found


def _comparable(ledger: Ledger, coverage: Coverage) -> dict[int | None, Stocktakes]:
    """The stocktakes whose days are on record. For the others, the missing jobs are estimated already."""
    began = min(coverage.starts)
    has_use = began < month_start(coverage.as_of).toordinal()
    earliest = began - MAX_DAYS_BEFORE_THE_RECORDS if has_use else 0
    by_depot: dict[int | None, Stocktakes] = defaultdict(lambda: defaultdict(list))
    for (part, depot), stocktakes in ledger.compared.items():
        for each in stocktakes:
            first, last = (each.since or each.date).toordinal(), each.date.toordinal()
            in_a_gap = any(span.first <= last and first < span.last for span in coverage.unrecorded)
            if earliest <= first and last <= coverage.end and not in_a_gap:
                by_depot[depot][ledger.catalogue.current_id(part)].append(each)
    return by_depot


def _stored_pools() -> dict[int | None, Pool]:
    stored = StoredFinding.objects.filter(kind=KIND, part=None).exclude(agreed=False)
    return {
        each["depot"]: Pool(each["share"], each["strength"])
        for each in stored.values_list("facts", flat=True)
    }


def _recorded_a_day(ledger: Ledger, demand: PartDemand) -> dict[int | None, dict[int, float]]:
    """The forecast of recorded use in each store that has counted a part, by depot and part."""
    history, a_day = demand.history, demand.forecast.within(MONTH_DAYS).mean / MONTH_DAYS
    rates = list(zip(history.parts.tolist(), history.depots.tolist(), a_day.tolist(), strict=True))
    rates += [
        (part, need.depot_id, need.expected_within(int(YEAR)) / YEAR)
        for part, needs in demand.needs.items()
        for need in needs
        if need.is_forecast
    ]
    totals: dict[int | None, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for part, depot, rate in rates:
        if (store := ledger.store_for(part, depot or None)) in ledger.stores:
            totals[store[1]][part] += rate
    return totals


def _request_sizes(use: np.ndarray) -> dict[int, float]:
    """The mean quantity of a request for each part, as a whole number."""
    issued = use[use["quantity"] > 0]
    parts, row = np.unique(issued["family"], return_inverse=True)
    sizes = np.bincount(row, issued["quantity"]) / np.bincount(row)
    return dict(zip(parts.tolist(), np.maximum(sizes.round(), 1).tolist(), strict=True))


class _Store:
    """One store's counts, with a line for each part. It adds what it finds to `found`."""

    def __init__(
        self,
        depot: int | None,
        stocktakes: Stocktakes,
        recorded: Mapping[int, float],
        sizes: Mapping[int, float],
        as_of: date,
        found: Unexplained,
    ) -> None:
        self.depot, self.stocktakes, self.found = depot, stocktakes, found
        self.name = store_name(Depot.objects.get(pk=depot) if depot else None)
        self.parts = sorted({*stocktakes, *recorded})
        self.sizes = np.array([sizes.get(part, 1.0) for part in self.parts])
        self.recorded = np.array([recorded.get(part, 0.0) for part in self.parts]) / self.sizes
        line, day, days, shortfall, used = np.reshape(list(self._comparisons()), (-1, 5)).T
        line = line.astype(np.intp)
        counts = Comparisons(
            line, as_of.toordinal() - day, days, shortfall / self.sizes[line], used / self.sizes[line]
        )
        self.evidence = Evidence(counts, len(self.parts))
        self.agreed = {answer.subject: answer.agrees for answer in found.answers.of_kind(KIND)}
        answers = [self.agreed.get(self._subject(part)) for part in self.parts]
        self.confirmed = np.array([answer is True for answer in answers], dtype=bool)
        self.overruled = np.array([answer is False for answer in answers], dtype=bool)

    def _comparisons(self) -> Iterator[tuple[int, int, int, float, float]]:
        """A row for each part and day of a count. An old and a new number that were mixed up cancel out."""
        for line, part in enumerate(self.parts):
            by_day: dict[date, tuple[int, float, float]] = {}
            for each in self.stocktakes.get(part, ()):
                days, shortfall, used = by_day.get(each.date, (0, 0.0, 0.0))
                days = max(days, (each.date - (each.since or each.date)).days)
                by_day[each.date] = days, shortfall - (each.difference or 0), used + each.used
            yield from ((line, day.toordinal(), *figures) for day, figures in by_day.items())

    def _subject(self, part: int | None = None) -> str:
        return f"{self.depot or 0}:{part or ''}"

    def find_pool(self) -> Pool | None:
        """The store's share of unrecorded use, if it has one and the user has not overruled that."""
        agreed = self.agreed.get(self._subject())
        if not (pool := self.evidence.pool(~self.overruled, confirmed=agreed is True)):
            return None
        message = _(
            "Counts at %(store)s keep finding less than the books hold. For every 100 parts that are "
            "recorded as used, about %(share).0f more leave the store."
        )
        effect = _(
            "That share is added to the forecast of each of the store's parts, more where a part's own "
            "counts show more, and is taken off the stock between counts."
        )
        self._report(
            message % {"store": self.name, "share": 100 * pool.share},
            effect,
            ~self.overruled,
            facts=pool._asdict(),
        )
        return None if agreed is False else pool

    def add_losses(self, pool: Pool | None, catalogue: Catalogue) -> None:
        own = self.evidence.is_steady | (self.confirmed & (self.evidence.lost > 0))
        rates, doubts = self.evidence.rates(self.recorded, pool, own)
        for line in np.flatnonzero((rates > 0) & ~self.overruled).tolist():
            size = self.sizes[line]
            self.found.losses[self.parts[line], self.depot] = rates[line] * size, size, doubts[line]
        message = _("Counts of %(part)s at %(store)s keep finding less than the books hold.")
        effect = _(
            "About %.2f a month are added to its forecast, and are taken off its stock between counts."
        )
        for line in np.flatnonzero(own).tolist():
            part = self.parts[line]
            text = message % {"part": catalogue.parts[part], "store": self.name}
            self._report(text, effect % (rates[line] * self.sizes[line] * MONTH_DAYS), line, part=part)
            if self._subject(part) not in self.agreed:
                self.found.warnings[part, self.depot] = [text]

    def _report(
        self,
        message: str,
        effect: str,
        lines: int | np.ndarray,
        part: int | None = None,
        facts: Mapping[str, float] | None = None,
    ) -> None:
        evidence = _(
            "Of %(counted)d counts that follow another, %(short)d were short and %(over)d were over."
        )
        tally = {name: np.sum(getattr(self.evidence, name)[lines]) for name in ("counted", "short", "over")}
        self.found.findings.append(
            Finding(
                KIND,
                message,
                evidence % tally,
                effect,
                subject=self._subject(part),
                touches=(Touches.ORDER,),
                facts={"depot": self.depot, **(facts or {})},
                confirm=_("Parts do leave unrecorded"),
                overrule=_("It will not go on, so leave it out"),
                part=part,
            )
        )
