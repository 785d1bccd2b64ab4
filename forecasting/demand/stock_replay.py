"""Replay a store's past under several stock rules, and correct the promised fill rate by it.

See docs/stock-plan.md. Time is counted in months from the start of the first column of the use.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .catalogue import MONTH_DAYS, FleetAhead, Lessons, forecast_catalogue
from .catalogue_trials import learn_catalogue
from .catalogue_use import Use
from .frontier import Choices, Frontier, Terms
from .mixtures import Mixture
from .requests import CYCLE_DAYS, Requests, asked_of_history
from .shortage import Supply

MAX_REPLAYED_LINES = 4000
MIN_MONTHS_KNOWN = 6
FILL_RATES = (0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.997, 1)
SERVICE_LEVELS = (0.2, 0.5, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99, 0.997, 0.9995)
_MAX_ORIGINS = 4
_LONG_WINDOW = 6  # months for which levels are kept
# So many requests count as much as the promise. At that number, a fill rate's error by chance is about
# three points, if requests fail in threes; and a promise is taken to be good to about three points too.
_PRIOR_REQUESTS = 300
_GOLDEN = (5**0.5 - 1) / 2


class PastRequests(NamedTuple):
    """Every request on record, in any order. A negative quantity is a return."""

    line: np.ndarray
    time: np.ndarray
    quantity: np.ndarray

    @classmethod
    def of_months(cls, quantity: np.ndarray) -> "PastRequests":
        """One request in the middle of each month that has use [line, month]."""
        line, month = np.nonzero(quantity)
        return cls(line, month + 0.5, quantity[line, month])


class PastStore(NamedTuple):
    """What is needed to plan some lines as of an earlier day, and to see what came of it."""

    use: Use
    requests: PastRequests
    supply: Supply
    terms: Terms
    service_level: np.ndarray
    min_max: np.ndarray  # [line, 2]: the user's own limits, or NaN
    stands_for: np.ndarray  # how many lines each represents
    store: np.ndarray  # a number for the caller to group the lines by


class Outcome(NamedTuple):
    """What one rule would have done."""

    fill_rate: float
    stock_value: float


class Replay(NamedTuple):
    """What the rules would have done in the store's past. Without requests it corrects nothing."""

    requests: int = 0  # that were replayed
    months: int = 0  # from the first origin to the end
    first_uses: float = 0.0  # the share of all requests that were for a part never used before
    promised: Sequence[float] = ()  # for each plan
    plans: Sequence[Outcome] = ()  # for FILL_RATES
    common: Sequence[Outcome] = ()  # for SERVICE_LEVELS
    own: Outcome | None = None  # each part at its own service level
    min_max: Outcome | None = None  # of the lines that have limits
    min_max_lines: int = 0
    min_max_plans: Sequence[Outcome] = ()  # of the same lines

    def to_json(self) -> dict[str, Any]:
        return self._asdict()

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Replay":
        replay = cls(**stored)
        return replay._replace(
            plans=[Outcome(*each) for each in replay.plans],
            common=[Outcome(*each) for each in replay.common],
            own=replay.own and Outcome(*replay.own),
            min_max=replay.min_max and Outcome(*replay.min_max),
            min_max_plans=[Outcome(*each) for each in replay.min_max_plans],
        )

    def corrected(self, promised: ArrayLike, share: float = 1.0) -> np.ndarray:
        """The fill rate to expect of a promise. `share` of the requests are forecast as in the replay."""
        promised = np.asarray(promised, dtype=float)
        if not self.requests:
            return promised
        known, reached = np.array(self.promised), np.array([each.fill_rate for each in self.plans])
        top = min(reached[-1] + 1 - known[-1], 1)
        replayed = np.interp(promised, [0, *known, 1], np.maximum.accumulate([0, *reached, top]))
        trust = share * self.requests / (self.requests + _PRIOR_REQUESTS)
        return promised + trust * (replayed - promised)

    def promise_for(self, fill_rate: float, share: float = 1.0) -> float:
        """The inverse of `corrected`."""
        promised = np.unique([0, *self.promised, 1])
        return float(np.interp(fill_rate, self.corrected(promised, share), promised))


def value_for(outcomes: Sequence[Outcome], fill_rate: float) -> float | None:
    """The stock value with which a family of rules reached a fill rate, or None if it never did."""
    reached, values = np.maximum.accumulate(outcomes, axis=0).T
    if fill_rate > reached[-1] + 1e-12:
        return None
    first = np.unique(reached, return_index=True)[1]
    return float(np.interp(fill_rate, reached[first], values[first]))


def sample_lines(importance: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `most` lines, and how many each stands for. The most important stand for themselves."""
    if len(importance) <= most:
        return np.arange(len(importance)), np.ones(len(importance))
    top, others = np.split(np.argsort(-importance, kind="stable"), [most // 4])
    count = most - len(top)
    rows = np.append(top, others[((np.arange(count) + 0.5) * len(others) / count).astype(int)])
    order = np.argsort(rows)
    return rows[order], np.append(np.ones(len(top)), np.full(count, len(others) / count))[order]


def replay_past(store: PastStore, groups: Sequence[np.ndarray]) -> list[Replay]:
    """The replay of each group of lines, given as a mask. Each origin knows only the use before it."""
    origins, window = _origins(store.use)
    if not origins:
        return [Replay() for _ in groups]
    lessons = learn_catalogue(store.use[:, : origins[0]])
    trials = [_Trial(store, lessons, origin, window) for origin in origins]
    return [_pooled(trials, group, store.use.months - origins[0]) for group in groups]


def _origins(use: Use) -> tuple[list[int], int]:
    """The months known at each origin, and the months from one to the next.

    They are counted from the first use, so that a new month changes the replay only a little.
    """
    first = int((use.quantity > 0).any(axis=0).argmax())
    months = use.months - first
    window = _LONG_WINDOW if months >= 4 * _LONG_WINDOW else _LONG_WINDOW // 2
    known = [each for each in range(window, months - 1, window) if each >= max(MIN_MONTHS_KNOWN, months // 3)]
    return [first + each for each in known[-_MAX_ORIGINS:] if use.quantity.any()], window


class Course:
    """The requests that the orders of one window must meet: those from a lead time after its start on."""

    def __init__(self, store: PastStore, origin: int, window: int) -> None:
        self._supply, count = store.supply, len(store.use)
        # Numbers that are spread evenly from 0 to 1, in place of random ones.
        self._luck = ((np.arange(count) + 1) * _GOLDEN + origin * 2**0.5) % 1
        case = (store.supply.lead_weights.cumsum(axis=1)[:, :-1] <= self._luck[:, None]).sum(axis=1)
        lead = store.supply.lead_days[np.arange(count), case] / MONTH_DAYS
        self.months_counted = np.clip(store.use.months - origin - lead, 0, window)

        later = np.flatnonzero(store.requests.time >= origin)
        later = later[np.lexsort([values[later] for values in reversed(store.requests)])]
        line, time, quantity = (values[later] for values in store.requests)
        month = np.minimum(time - origin, window).astype(int)
        used = np.bincount(line * (window + 1) + month, quantity, count * (window + 1))
        self._used = used.reshape(count, -1)[:, :-1]
        before = (used.cumsum() - used).reshape(count, -1)
        order = np.floor(time - origin - lead[line]).astype(int)  # the last that has arrived
        counted = (order >= 0) & (order < window) & (quantity > 0)
        self._line, self._order = line[counted], order[counted]
        self._need = quantity.cumsum()[counted] - before[self._line, self._order]
        self.requests = np.bincount(self._line, minlength=count)

    def follow(self, order_below: np.ndarray, up_to: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The requests met, and the mean stock on hand and on order after ordering, by [rule, line]."""
        pack, smallest = self._supply.pack_size, self._supply.smallest_order
        span = np.maximum(up_to - np.ceil(order_below) + pack, smallest)
        stock = (np.ceil(order_below) + np.floor(self._luck * span)) * (up_to > 0)
        stocks = []
        for used in self._used.T:
            shortfall = np.ceil(np.maximum(up_to - stock, smallest) / pack - 1e-9) * pack
            stock = np.where(stock < order_below - 1e-9, stock + shortfall, stock) * (up_to > 0)
            stocks.append(stock)
            stock = stock - used
        by_order = np.array(stocks)
        stocked = up_to.max(axis=0)[self._line] > 0
        line, order, need = self._line[stocked], self._order[stocked], self._need[stocked] - 1e-6
        met = [np.bincount(line, own[order, line] >= need, len(pack)) for own in by_order.swapaxes(0, 1)]
        return np.array(met), by_order.mean(axis=0)


class _Trial:
    """The plans and the service levels of one origin."""

    def __init__(self, store: PastStore, lessons: Lessons, origin: int, window: int) -> None:
        self.store, self.course = store, Course(store, origin, window)
        past = store.use[:, :origin]
        self.known = (past.quantity > 0).any(axis=1)
        # A plan follows the fleet from month to month, so the trial is told how the fleet changed.
        ahead = store.use.vehicles_in_use()[:, origin:]
        days_ahead = MONTH_DAYS * np.arange(1, ahead.shape[1] + 1)
        forecast = forecast_catalogue(past, lessons, FleetAhead(days_ahead, ahead))
        days = store.supply.mean_lead_days + CYCLE_DAYS
        cases = [forecast.within(lead + CYCLE_DAYS) for lead in store.supply.lead_days.T]
        cover = Mixture(cases, store.supply.lead_weights)
        levels = np.array([cover.level(each) for each in (*SERVICE_LEVELS, store.service_level)])
        floor = np.where(store.terms.floor > 0, np.maximum(levels[-1], 1), 0)
        # Floors and pins hold under one service level too, or the plan alone would pay for them.
        levels[:-1] = np.maximum(levels[:-1], floor)
        levels = np.where(np.isnan(store.terms.pinned), levels, store.terms.pinned)
        self.by_service_level = self.course.follow(levels, levels)
        terms = store.terms._replace(floor=floor, former=np.full(len(days), np.nan))
        requests = Requests.matching(asked_of_history(past, forecast, days), days)
        self.frontier = Frontier.of(Choices.of(requests, store.supply, terms))

    def sums(self, group: np.ndarray) -> dict[str, np.ndarray]:
        """Figures that add up over the origins. A rule's are its requests met and its stock value."""
        store, lines = self.store, group & self.known
        limited = lines & ~np.isnan(store.min_max).any(axis=1)
        levels, promised = self._plans(lines)
        sums = {
            "replayed": self.course.requests[lines].sum(),
            "requests": (self.course.requests * store.stands_for) @ np.transpose([lines, limited, group]),
            "promised": promised,
            "plans": self._total(self.course.follow(levels, levels), lines),
            "service": self._total(self.by_service_level, lines),
        }
        if limited.any():
            least, most = np.nan_to_num(store.min_max).T[:, None]
            levels = self._plans(limited)[0]
            sums["min_max"] = self._total(self.course.follow(np.minimum(least + 1e-3, most), most), limited)
            sums["min_max_plans"] = self._total(self.course.follow(levels, levels), limited)
        return sums

    def _plans(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The levels [plan, line] for `FILL_RATES`, and the requests that each should meet, then all."""
        own = self.frontier.some(lines)
        levels = np.zeros((len(FILL_RATES), len(lines)))
        levels[:, lines] = [own.levels(own.plan_for_fill_rate(each)) for each in FILL_RATES]
        table = own.choices.table
        expected = table.requests * (self.course.months_counted * self.store.stands_for)[lines]
        return levels, np.append(expected @ (1 - table.unmet_at(levels[:, lines].T)), expected.sum())

    def _total(self, followed: tuple[np.ndarray, np.ndarray], lines: np.ndarray) -> np.ndarray:
        met, stock = followed
        weight = self.store.stands_for * lines
        return np.column_stack([met @ weight, stock @ (weight * self.store.terms.price)])


def _pooled(trials: Sequence[_Trial], group: np.ndarray, months: int) -> Replay:
    sums: dict[str, Any] = defaultdict(float)
    for trial in trials:
        for name, values in trial.sums(group).items():
            sums[name] += values
    known, limited, everything = sums["requests"]
    if not known or not sums["promised"][-1]:
        return Replay()

    def outcomes(name: str, requests: float) -> list[Outcome]:
        return [Outcome(*each) for each in (sums[name] / [requests, len(trials)]).tolist()]

    *common, own = outcomes("service", known)
    replay = Replay(
        requests=int(sums["replayed"]),
        months=months,
        first_uses=float(1 - known / everything),
        promised=(sums["promised"][:-1] / sums["promised"][-1]).tolist(),
        plans=outcomes("plans", known),
        common=common,
        own=own,
    )
    if not limited:
        return replay
    store = trials[-1].store
    has_limits = group & trials[-1].known & ~np.isnan(store.min_max).any(axis=1)
    return replay._replace(
        min_max=outcomes("min_max", limited)[0],
        min_max_lines=round(store.stands_for @ has_limits),
        min_max_plans=outcomes("min_max_plans", limited),
    )
