"""A model of a fleet's lives with every factor, and the batches, dates and lemons that stand out."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..covariates import Mask
from .group_tests import CONFIRMING_Z, Effect, FleetLives, GroupTests, Trial
from .hazards import AgeBands, Cells, Codes, Hazards, Term
from .periods import older_parts_differ_too

MAX_BATCHES = 4
SCREEN_Z, MAX_TRIALS = 2.5, 3  # which groups are worth a fit
# The parts fitted in the last 2 to 36 months. These periods overlap, so they count as fewer comparisons.
DAYS_A_MONTH, MIN_MONTHS, MAX_MONTHS, PERIOD_COMPARISONS = 30.44, 2, 36, 14
USUAL_MONTHS = 12  # the period that is shown when none stands out
MIN_LEMON_FAILURES, MAX_LEMON_RATIO = 3, 0.8


class Factor(NamedTuple):
    """A code for each life, from 0 up, or −1 where the life is not compared."""

    codes: Codes
    of_parts: bool = False  # it describes the part that was fitted, and not the vehicle
    groups: str = ""  # the factor whose levels it joins, as suppliers join part numbers


class Level(NamedTuple):
    """One group's life against that of the groups that do not stand out."""

    code: int
    failures: int
    effect: Effect | None  # None for the only group that the others are compared with
    stands_out: bool = False
    tangled_with: tuple[str, ...] = ()  # the factors that could be the cause instead
    changed_on: int | None = None  # a part took over on about this day, when something else may have changed


def levels_of(codes: Codes) -> list[int]:
    return np.flatnonzero(np.bincount(codes + 1)[1:]).tolist()


def whole(factor: Factor) -> Term:
    """A rate for each level. The others join the largest, so that a lone vehicle can still be a lemon."""
    sizes = np.bincount(factor.codes + 1)
    own = sizes > 0
    own[0] = own[1 + sizes[1:].argmax()] = False
    return Term((np.cumsum(own) * own)[factor.codes + 1])


class Study:
    """One look at the lives. `model` holds every factor, and the batches and the period that stand out."""

    def __init__(
        self,
        lives: FleetLives,
        bands: AgeBands,
        factors: Mapping[str, Factor],
        batch: Codes,
        allowances: Sequence[Term],
        significance: float,
    ) -> None:
        self.lives, self.bands, self.factors, self.significance = lives, bands, factors, significance
        self.batch, self.allowances = batch, list(allowances)
        self.months = ((lives.today - lives.start_day) / DAYS_A_MONTH).astype(np.intp).clip(0, MAX_MONTHS)
        self.wholes = {name: whole(each) for name, each in factors.items() if not each.groups}
        cells = Cells(bands, [term.codes for term in allowances] + [each.codes for each in factors.values()])
        self.model = cells.fit([*allowances, *self.wholes.values()])
        self.tests = self._tests()
        self.batches: dict[int, Trial] = {}
        self.period: tuple[int, Trial] | None = None
        self._find_batches_and_period()

    def _vehicle_terms(self) -> list[Term]:
        return [term for name, term in self.wholes.items() if not self.factors[name].of_parts]

    def _tests(self) -> GroupTests:
        rates = 1 + sum(int(term.codes.max()) for term in self._vehicle_terms())
        return GroupTests.of(self.lives, self.model, rates)

    def level(self, code: int, trial: Trial, stands_out: bool = False) -> Level:
        return Level(code, int(np.sum(self.bands.failed & trial.group)), trial.effect, stands_out)

    def suspect(
        self, model: Hazards, codes: Codes, candidates: Sequence[int], comparisons: int
    ) -> tuple[int, Trial] | None:
        """The candidate that stands out most, if any does."""
        scores = np.abs(model.screen(codes))[candidates] if candidates else np.empty(0)
        trials = {
            candidates[place]: self.tests.trial(model, codes == candidates[place])
            for place in _promising(scores)
        }
        return self._best(trials, comparisons)

    def _best(self, trials: Mapping[int, Trial], comparisons: int) -> tuple[int, Trial] | None:
        ranked = sorted(trials.items(), key=lambda item: -abs(item[1].z))
        return next(
            (each for each in ranked if self.tests.convinces(each[1], self.significance / comparisons)), None
        )

    def explains_much(self) -> bool:
        """Whether the model's rates differ by clearly more than chance would make them."""
        return self.model.peak.loglik - self.model.cells.fit([]).peak.loglik > self.model.peak.theta.size + 3

    def mean_life(self, model: Hazards, chosen: Mask) -> float:
        """The Weibull mean of these lives, at the study's shape."""
        bands, chosen = self.bands, chosen & self.bands.counted
        scale = (bands.exposure @ chosen).sum() / max(model.expected @ chosen, 1e-9)
        return float(bands.data.time.max() * scale ** (1 / bands.shape) * math.gamma(1 + 1 / bands.shape))

    # Batches and fitting dates

    def _since(self, months: int) -> int:
        return self.lives.today - math.ceil(months * DAYS_A_MONTH) + 1

    def _find_batches_and_period(self) -> None:
        recorded = levels_of(self.batch)
        while len(self.batches) < MAX_BATCHES:
            others = [code for code in recorded if code not in self.batches]
            batch = self.suspect(self.model, self.batch, others, len(recorded))
            period = None if self.period else self._suspect_period()
            # A recorded batch is the plainer answer, unless the date fits clearly better.
            if batch and not (period and period[1].z ** 2 > batch[1].z ** 2 + CONFIRMING_Z**2):
                self.batches[batch[0]] = found = batch[1]
            elif period:
                self.period, found = period, period[1]
            else:
                return
            self.model = found.after
            self.allowances.append(Term(found.group))
            self.tests = self._tests()

    def _suspect_period(self) -> tuple[int, Trial] | None:
        scores = np.abs(self.model.screen(self.months, cumulative=True))[MIN_MONTHS - 1 : -1]
        periods = [place + MIN_MONTHS for place in _promising(scores)]
        trials = {months: self.tests.trial(self.model, self.months < months) for months in periods}
        return self._best(trials, PERIOD_COMPARISONS)

    def recent(self) -> tuple[Level | None, bool]:
        if self.period:
            since, trial = self._since(self.period[0]), self.period[1]
            all_changed = older_parts_differ_too(self.lives, trial, since)
            return self.level(since, trial, not all_changed), all_changed
        recent = self.months < USUAL_MONTHS
        if len(np.unique(recent[self.bands.counted])) < 2:
            return None, False
        return self.level(self._since(USUAL_MONTHS), self.tests.trial(self.model, recent)), False

    def batch_levels(self) -> list[Level]:
        if self.batches or self.batch.max() < 0:
            return [self.level(code, trial, True) for code, trial in self.batches.items()]
        latest = int(self.batch[np.where(self.batch >= 0, self.lives.start_day, 0).argmax()])
        return [self.level(latest, self.tests.trial(self.model, self.batch == latest))]

    # Lemons

    def _lemon_significance(self) -> float:
        return self.significance / (self.lives.vehicle.max() + 1)

    def lemons(self) -> Mask:
        """The vehicles that have had too many failures for the ages that their parts reached."""
        lives, limit = self.lives, self._lemon_significance()
        seen = lives.by_vehicle(self.bands.failed) / lives.clumping
        expected = lives.by_vehicle(self.model.expected) / lives.clumping
        enough = seen >= MIN_LEMON_FAILURES
        lemons = enough & (special.gammainc(np.maximum(seen, 1), expected) < limit)
        lemons &= expected < seen * MAX_LEMON_RATIO**self.bands.shape
        # A vehicle with a large share of its group's failures has raised its own expectation.
        worst = int(np.argmax(enough * (seen - expected) / np.sqrt(expected + 1)))
        if enough[worst] and not lemons[worst] and seen[worst] > self._peer_failures(worst) / 10:
            trial = GroupTests(lives).trial(self.model, lives.vehicle == worst)
            lemons[worst] = trial.p_value < limit and trial.effect.ratio < MAX_LEMON_RATIO
        return lemons

    def _peer_failures(self, vehicle: int) -> float:
        cells = self.model.cells
        return float(cells.failures[np.unique(cells.of_life[self.lives.vehicle == vehicle])].sum())

    def lemon_levels(self, lemons: Mask) -> list[Level]:
        """Each lemon's Weibull scale against that of like vehicles, the worst first."""
        lives, others = self.lives, ~lemons[self.lives.vehicle]
        # The bands are not used, since few sound parts fail as young as a lemon's.
        exposure = self.bands.exposure.sum(axis=0) * self.model.risk
        sound = lives.data.failed & others
        rate = max(float(sound.sum()), 0.5) / max(exposure @ others, 1e-300)
        seen, expected = lives.by_vehicle(lives.data.failed), rate * lives.by_vehicle(exposure)
        peers = np.full(lemons.size, float(np.count_nonzero(sound)))
        for term in self._vehicle_terms():
            peers[lives.vehicle] = np.minimum(
                peers[lives.vehicle], np.bincount(term.codes, sound)[term.codes]
            )
        log_rates = np.log(np.maximum(seen, 1) / np.maximum(expected, 1e-300))
        errors = np.sqrt(lives.clumping * (1 / np.maximum(seen, 1) + 1 / np.maximum(peers, 1)))
        return [
            Level(
                vehicle,
                int(seen[vehicle]),
                Effect.of(log_rates[vehicle], errors[vehicle], self.bands.shape),
                True,
            )
            for vehicle in sorted(np.flatnonzero(lemons).tolist(), key=lambda vehicle: -log_rates[vehicle])
        ]

    def hidden_lemon(self) -> float | None:
        """The greatest life ratio at which the median vehicle would be expected to count as a lemon."""
        lives, shape = self.lives, self.bands.shape
        slots = float(np.median(lives.by_vehicle(lives.end_day >= lives.today))) or 1.0
        watched = float(np.median(lives.by_vehicle(lives.data.time - lives.data.entry))) / slots
        ratios = np.arange(MAX_LEMON_RATIO, 0.14, -0.05)
        # A slot's failures follow the cumulative hazard at first, and later come once in each mean life.
        spans = watched / (self.mean_life(self.model, self.bands.counted) * ratios)
        seen = slots * np.where(spans < 1, spans**shape, spans) / lives.clumping
        shown = special.gammainc(np.maximum(seen, 1), seen * ratios**shape) < self._lemon_significance()
        shown &= seen >= MIN_LEMON_FAILURES
        return round(float(ratios[shown].max()), 2) if shown.any() else None


def _promising(scores: np.ndarray) -> list[int]:
    """The places of the few highest scores that are worth a fit."""
    return [place for place in np.argsort(-scores)[:MAX_TRIALS].tolist() if scores[place] > SCREEN_Z]
