"""The regression of one component's failures on a base hazard, with any choice of further terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .change_point import CHANGE_SPREAD, ChangePoint
from .counts import clustering
from .exposure import Binned, Hazard, Spells
from .inputs import FAILURE, History
from .months import YEAR
from .season import Season
from .shrinkage import Effects, Factor, Table, fit_effects
from .usage import UsageClock

_AGE_BINS = 32

PLACE, NUMBER, BATCH = "place", "number", "batch"


@dataclass(frozen=True, eq=False)
class Traits:
    """What may set a history's lives apart. `known` and `group` have a value for each life."""

    history: History
    clock: UsageClock
    known: np.ndarray  # the part's age
    group: np.ndarray  # 2 × model, plus 1 for later lives

    @property
    def groups(self) -> int:
        return 2 * self.history.fleet.models

    @property
    def vehicle(self) -> Factor:
        return Factor(self.history.lives.vehicle, len(self.history.fleet))

    @cached_property
    def fitted(self) -> np.ndarray:
        """The day on which each part was fitted. One from before the records counts as the earliest."""
        lives = self.history.lives
        return np.where(self.known | lives.resumed, lives.start_day, lives.start_day.min())


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms of a regression beyond groups, periods and the tilt. Factors have a row for each life."""

    factors: Mapping[str, Factor] = field(default_factory=dict)  # by PLACE, NUMBER or BATCH
    changes: tuple[ChangePoint, ...] = ()
    frailty: bool = False
    season: Season | None = None

    def __bool__(self) -> bool:
        return bool(self.factors or self.changes or self.frailty or self.season)


@dataclass(frozen=True, eq=False)
class Fitted:
    """A regression's result. `rows` finds a factor, or a change's (before, after), in the effects' values."""

    terms: Terms
    effects: Effects
    factors: Mapping[str | ChangePoint, Factor]
    rows: Mapping[str | ChangePoint, slice]
    bursts: float

    def levels(self, term: str | ChangePoint) -> np.ndarray:
        return self.effects.values[self.rows[term]]


class Regression:
    """Failures by age bin of a base hazard. With a `shape`, the base's own, a change of shape is fitted."""

    def __init__(self, base: Hazard, spells: Spells, traits: Traits, shape: float, keep_shape: bool) -> None:
        self.base, self.spells, self.traits, self.keep_shape = base, spells, traits, keep_shape
        self._shape, self._failed = shape, spells.ending == FAILURE
        self._hazard = base.at(spells.usage)
        self.observed, self.expected = int(self._failed.sum()), float(np.sum(np.diff(self._hazard, axis=0)))

    @property
    def usable(self) -> bool:
        return bool(self._hazard[1][self._failed].any()) and self.expected > 0

    @cached_property
    def days(self) -> np.ndarray:
        """The days from today on which each spell starts and ends."""
        history = self.traits.history
        return self.spells.days + (history.lives.start_day - history.as_of)[self.spells.life]

    @cached_property
    def whole_lives(self) -> tuple[np.ndarray, Binned, np.ndarray]:
        """The lives that have spells, their ages, and which of them failed."""
        first = np.flatnonzero(np.diff(self.spells.life, prepend=-1))
        last = np.append(first[1:], len(self.spells.life)) - 1
        ages = Binned(np.array([self._hazard[0, first], self._hazard[1, last]]), self._edges)
        return self.spells.life[first], ages, self._failed[last]

    @cached_property
    def age_score(self) -> np.ndarray:
        """Between the base's knots: the change in log hazard for a unit of tilt."""
        cumulative = self.base.cumulative[0]
        return self._scores[np.searchsorted(self._edges[1:], (cumulative[1:] + cumulative[:-1]) / 2)]

    def shape(self, fitted: Fitted) -> float:
        """The fitted Weibull shape, which turns log life into log hazard. A flatter life counts as 1."""
        return max(self._shape * (1 + fitted.effects.tilt), 1.0)

    def fit(self, terms: Terms, bursts: float | None = None, muted: ChangePoint | None = None) -> Fitted:
        """Fit the terms, with the `muted` change held at 0. Unless `bursts` is given, it is estimated."""
        step = CHANGE_SPREAD * max(self._shape, 1.0) / np.sqrt(2)
        factors: dict[str | ChangePoint, Factor] = dict(terms.factors.items())
        for change in terms.changes:
            after = (self.traits.fitted > change.day).astype(np.int64)
            factors[change] = Factor(after, 2, 0.0 if change is muted else step)
        table = self._table(list(factors.values()), terms)
        # Failures that come in bursts carry less evidence than their number suggests.
        bursts = bursts or clustering(
            table.period.total(table.events.sum(axis=1)), table.period.total(table.exposure.sum(axis=1))
        )
        table = replace(table, events=table.events / bursts, exposure=table.exposure / bursts)
        effects = fit_effects(table, self._scores, self.spells.period_days / YEAR, self._shape)
        ends = np.cumsum([table.group.size + table.period.size, *(each.size for each in factors.values())])
        return Fitted(
            terms, effects, factors, dict(zip(factors, map(slice, ends, ends[1:]), strict=True)), bursts
        )

    def weights(self, fitted: Fitted) -> np.ndarray:
        """Each life's hazard over the base's, without the tilt, the period and the season."""
        level = fitted.effects.values[self.traits.group]
        for term, factor in fitted.factors.items():
            level = level + fitted.levels(term)[factor.of_row]
        if fitted.terms.frailty:
            level = level + fitted.effects.frailty[self.traits.vehicle.of_row]
        return np.exp(level)

    def bursts_left(self, fitted: Fitted) -> float:
        """The index of dispersion of the periods' failures, once the fitted terms are allowed for."""
        expected = self._binned.integral(np.exp(fitted.effects.tilt * self._scores))
        expected *= self.weights(fitted)[self.spells.life]
        if fitted.terms.season:
            expected *= fitted.terms.season.between(*self.days)
        period = Factor(self.spells.period, self.spells.periods)
        return clustering(period.total(self._failed), period.total(expected))

    def recent_change(self, fitted: Fitted) -> float:
        """Today's log level less its average over all failures."""
        return -float(np.mean(fitted.effects.values[self.traits.groups + self.spells.period[self._failed]]))

    def evidence(self, fitted: Fitted) -> float:
        """The log marginal likelihood with the base's own part, for comparing one base with another."""
        hazard = np.diff(self.base.cumulative[0]) / np.diff(self.base.ages)
        knots = np.searchsorted(self.base.ages[1:-1], self.spells.usage[1][self._failed])
        return fitted.effects.evidence * fitted.bursts + float(np.sum(np.log(hazard[knots] + 1e-300)))

    @cached_property
    def _edges(self) -> np.ndarray:
        if self.keep_shape:
            return np.zeros(1)
        at_failure = self._hazard[1][self._failed & (self._hazard[1] > 0)]
        lowest = max(at_failure.min() / 10, 1e-6 * np.median(at_failure))
        return np.concatenate([[0.0], np.geomspace(lowest, self._hazard.max(), _AGE_BINS)[:-1]])

    @cached_property
    def _scores(self) -> np.ndarray:
        if self.keep_shape:
            return np.zeros(1)
        bins = np.searchsorted(self._edges[1:], self._hazard[1][self._failed])
        return (np.arange(_AGE_BINS) - bins.mean()) * np.log(self._edges[2] / self._edges[1])

    @cached_property
    def _binned(self) -> Binned:
        return Binned(self._hazard, self._edges)

    def _table(self, further: list[Factor], terms: Terms) -> Table:
        """Tally the spells, with a cell for each period and each combination of classes that occurs in it."""
        spells, group = self.spells, Factor(self.traits.group, self.traits.groups)
        vehicle = self.traits.vehicle if terms.frailty else None
        kind = group.of_row
        for factor in [*further, *([vehicle] if vehicle else [])]:
            kind = np.unique(kind * factor.size + factor.of_row, return_inverse=True)[1]
        example = np.zeros(kind.max() + 1, dtype=np.int64)
        example[kind] = np.arange(len(kind))
        key = kind[spells.life] * spells.periods + spells.period
        occurs = np.bincount(key) > 0
        kinds, period = np.divmod(np.flatnonzero(occurs), spells.periods)
        weight = terms.season.between(*self.days) if terms.season else None
        events, exposure = self._binned.tally((np.cumsum(occurs) - 1)[key], len(kinds), self._failed, weight)
        life = example[kinds]
        return Table(
            events,
            exposure,
            group.take(life),
            Factor(period, spells.periods),
            [factor.take(life) for factor in further],
            vehicle.take(life) if vehicle else None,
        )
