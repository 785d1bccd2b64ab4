"""Demand by depot and window, with its variance from chance, usage and the fit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .exposure import Hazard
from .failures import Failures
from .habit import Habit
from .model import Model, Schedule
from .months import YEAR
from .parts import Rules
from .renewal import Grid, RenewalProcess, Renewals

_ROWS_PER_DAY_OF_STEP = 500
_MAX_STEP_DAYS = 14
_DIFFERENCE_STEP = 0.1
_SLIP_DAYS, _MONTH = 3, 30
# Gauss–Hermite points and weights for each vehicle's future usage.
_USAGE_POINTS, _USAGE_WEIGHTS = np.sqrt(3) * np.array([-1.0, 0.0, 1.0]), np.array([1, 4, 1]) / 6
_MAX_USAGE_ERROR = 0.55  # keeps the lowest point above zero


@dataclass(frozen=True, eq=False)
class Outlook:
    """Expected demand and its variance, as arrays [depot, window].

    Depots vary independently by `own_variance`, and together through `shared`.
    """

    failures: np.ndarray
    planned: np.ndarray
    own_variance: np.ndarray
    shared: np.ndarray  # [depot, window, source]: the effect of one standard deviation of each source

    @classmethod
    def empty(cls, depots: int, windows: int) -> "Outlook":
        nothing = np.zeros((depots, windows))
        return cls(nothing, nothing, nothing, np.zeros((depots, windows, 0)))

    @property
    def expected(self) -> np.ndarray:
        return self.failures + self.planned

    @cached_property
    def fleet_mean(self) -> np.ndarray:
        return self.expected.sum(axis=0)

    @cached_property
    def fleet_variance(self) -> np.ndarray:
        return self.own_variance.sum(axis=0) + np.sum(self.shared.sum(axis=0) ** 2, axis=1)

    def covariance(self, window: int) -> np.ndarray:
        return np.diag(self.own_variance[:, window]) + self.shared[:, window] @ self.shared[:, window].T

    def with_error(self, share: float) -> "Outlook":
        """The outlook with one more shared error, whose standard deviation is this share of the demand."""
        return replace(self, shared=np.dstack([self.shared, share * self.expected]))


def project(model: Model, windows: np.ndarray, usage_factor: float = 1.0, shortest_step: int = 1) -> Outlook:
    """Compute the demand in each window of days from a fitted model.

    Small fleets are followed day by day. Large ones, whose dates average out, take longer steps.
    """
    if not len(model.parts.vehicle):
        return Outlook.empty(model.depots, windows.shape[1])
    step = int(np.clip(np.ceil(len(model.parts.slot) / _ROWS_PER_DAY_OF_STEP), shortest_step, _MAX_STEP_DAYS))
    rate = model.usage.rate * (1.0 if model.by_calendar else usage_factor)
    failures, planned, variance, usage_effect = _over_usage(model, _process(model, windows, step), rate)
    by_depot = _adder(model.fleet.depot, model.depots)
    fit_effects, frailty_variance = _fit_effects(model, _process(model, windows, 4 * step), rate, windows)
    variance, effects = variance + frailty_variance, [by_depot @ usage_effect, *fit_effects]
    if model.schedule:
        planned, planned_variance, effect = _scheduled(model, model.schedule, windows, step)
        variance, effects = variance + planned_variance, [*effects, by_depot @ effect]
    if model.rules.habit:
        # However regular a habit has been, work that is due near a window's end may slip past it.
        variance = np.maximum(variance, planned * _SLIP_DAYS / np.maximum(windows[1] - windows[0], _MONTH))
    return Outlook(
        failures=by_depot @ failures,
        planned=by_depot @ np.where(planned > 1e-8, planned, 0.0),
        own_variance=by_depot @ (variance + (model.rules.failures.clustering - 1) * failures),
        shared=np.dstack(effects),
    )


def _scheduled(model: Model, schedule: Schedule, windows: np.ndarray, step: int) -> tuple[np.ndarray, ...]:
    """The changes on fixed dates, as a renewal process of their own: mean, variance and the habit's error."""
    grid = Grid.reaching(float(windows.max()), step, model.usage.clock, by_days=True)
    process = RenewalProcess(schedule.parts, model.fleet, grid, windows)
    rules = Rules(Failures.never(2 * model.fleet.models), schedule.habit, None)
    run = process.moments(model.usage.rate, rules)
    slope = (
        process.mean(model.usage.rate, _with_raised_habit(rules, schedule.habit)) - run.total
    ) / _DIFFERENCE_STEP
    return run.total, run.variance, slope * schedule.habit.level_variance**0.5


def _with_raised_habit(rules: Rules, habit: Habit) -> Rules:
    """The rules with the habit's hazard raised by one finite-difference step."""
    hazard = Hazard(habit.hazard.ages, habit.hazard.cumulative * (1 + _DIFFERENCE_STEP))
    return replace(rules, habit=replace(habit, hazard=hazard))


def _process(model: Model, windows: np.ndarray, step: int) -> RenewalProcess:
    by_days = model.rules.planned_by_calendar(float(np.median(model.usage.rate)))
    grid = Grid.reaching(float(windows.max()), step, model.usage.clock, by_days)
    return RenewalProcess(model.parts, model.fleet, grid, windows)


def _adder(index: np.ndarray, size: int) -> sparse.csr_array:
    """The sparse matrix that adds up the rows which share an index."""
    return sparse.csr_array((np.ones(len(index)), (index, np.arange(len(index)))), shape=(size, len(index)))


def _run(model: Model, process: RenewalProcess, rate: np.ndarray, rules: Rules) -> Renewals:
    """The moments of the replacements. Under a schedule, those of the failures alone, taken as Poisson."""
    run = process.moments(rate, rules)
    return Renewals(run.failures, run.failures, run.failures) if model.schedule else run


def _over_usage(model: Model, process: RenewalProcess, rate: np.ndarray) -> tuple[np.ndarray, ...]:
    """Average over each vehicle's uncertain usage by Gauss-Hermite quadrature.

    Returns the failures, the planned changes, the variance, and the effect of the fleet's shared error.
    """
    error = np.hypot(model.usage.own_error, model.usage.shared_error)
    if error.max() < 1e-3:
        run = _run(model, process, rate, model.rules)
        return run.failures, run.total - run.failures, run.variance, np.zeros_like(run.total)
    spread = np.minimum(error, _MAX_USAGE_ERROR)
    runs = [_run(model, process, rate * (1 + point * spread), model.rules) for point in _USAGE_POINTS]
    total = np.average([run.total for run in runs], axis=0, weights=_USAGE_WEIGHTS)
    failures = np.average([run.failures for run in runs], axis=0, weights=_USAGE_WEIGHTS)
    variance = np.average(
        [run.variance + (run.total - total) ** 2 for run in runs], axis=0, weights=_USAGE_WEIGHTS
    )
    shared_part = model.usage.shared_error / np.maximum(error, 1e-12)
    effect = (runs[-1].total - runs[0].total) / np.ptp(_USAGE_POINTS) * shared_part[:, None]
    return failures, total - failures, np.maximum(variance - effect**2, 0.0), effect


def _fit_effects(
    model: Model, process: RenewalProcess, rate: np.ndarray, windows: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """The effects of the errors in the levels, shape and habit, by the delta method.

    Also returns the variance [vehicle, window] from the doubt about each vehicle's own level.
    """
    rules, failures, fleet = model.rules, model.rules.failures, model.fleet
    by_cell = _adder(fleet.depot * fleet.models + fleet.model, model.depots * fleet.models)

    def mean(varied: Rules) -> np.ndarray:
        return process.moments(rate, varied).failures if model.schedule else process.mean(rate, varied)

    base = mean(rules)

    def by_vehicle(varied: Rules) -> np.ndarray:
        return (mean(varied) - base) / _DIFFERENCE_STEP

    def by_model(slopes: np.ndarray) -> np.ndarray:
        return (by_cell @ slopes).reshape(model.depots, fleet.models, -1).swapaxes(1, 2)

    def slope(varied: Rules) -> np.ndarray:
        return by_model(by_vehicle(varied))

    # A vehicle has one model, so one run raises every model's first lives, and one their later lives.
    later = np.arange(len(failures.level)) % 2
    raised = (replace(failures, level=failures.level + _DIFFERENCE_STEP * (later == kind)) for kind in (0, 1))
    first_and_later = [by_vehicle(replace(rules, failures=one)) for one in raised]
    levels = np.stack([by_model(each) for each in first_and_later], axis=3)
    levels = levels.reshape(model.depots, windows.shape[1], -1)
    tilt = slope(replace(rules, failures=failures.tilted(_DIFFERENCE_STEP))).sum(axis=2)
    slopes, effects, frailty_variance = np.dstack([levels, tilt]), [], np.zeros(base.shape)
    if apart := failures.differences:
        newer = replace(failures, differences=replace(apart, raised=_DIFFERENCE_STEP))
        of_new = slope(replace(rules, failures=newer)).sum(axis=2) if apart.likeness.any() else 0 * tilt
        further = apart.slopes(of_new, levels.sum(axis=2), fleet.depot)
        slopes, effects = slopes + further @ apart.follows, [further @ apart.errors]
        frailty_variance = sum(first_and_later) ** 2 * apart.vehicle_variance[:, None]
    if failures.season:
        effects.append(levels.sum(axis=2, keepdims=True) * failures.season.errors_within(windows))
    values, vectors = np.linalg.eigh(failures.covariance)
    effects.append(slopes @ (vectors * np.sqrt(np.maximum(values, 0))))
    # The mean of a random walk over a window varies as its value a third of the way in.
    years = (2 * windows[0] + windows[1]) / 3 / YEAR
    effects.append(levels.sum(axis=2) * np.sqrt(failures.walk_variance * years))
    if rules.habit:
        effects.append(
            slope(_with_raised_habit(rules, rules.habit)).sum(axis=2) * rules.habit.level_variance**0.5
        )
    if late := rules.lateness:
        keener = replace(rules, lateness=replace(late, hazard=late.keener))
        effects.append(slope(keener).sum(axis=2) * _DIFFERENCE_STEP)
    return effects, frailty_variance
