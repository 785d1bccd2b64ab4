"""Set the positions' order-up-to levels by the stock policies, and make the plans that are stored.

A refresh of all parts finds each plan's multiplier. A refresh of some parts keeps it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import F, Sum

from fleet.models.parts import LARGEST_QUANTITY
from forecasting.catalogue import Catalogue
from forecasting.demand.frontier import Frontier
from forecasting.demand.stock_replay import MAX_REPLAYED_LINES, Outcome, Replay, replay_past, sample_lines
from forecasting.models import Order, OrderLine, StockPolicy, StoredPlan
from forecasting.models.ledger import Ledger
from forecasting.models.plan import MAX_FILL_RATE
from forecasting.parts.demand import PartDemand
from forecasting.plan.lines import PlanLines, former_levels
from forecasting.plan.past import past_of
from forecasting.stock.positions import Planned, Position

# Where no plan sets any level, a larger site's curve and replay are estimated from so many lines.
MAX_PREVIEW_LINES, MAX_PREVIEW_REPLAYED = 6000, 1000
MAX_POINTS = 120
# A refresh of some parts may move a plan this far from its target. Beyond that, all parts are planned again.
MAX_FILL_RATE_DRIFT = 0.002
MAX_BUDGET_DRIFT = 0.005  # as a share of the budget

# A depot's id for a store's own policy or plan, and None for the site's.
Scope = int | None


class DriftedError(Exception):
    """The kept multiplier no longer meets the target."""


class Kept(NamedTuple):
    """What a plan keeps between two refreshes of all parts."""

    multiplier: float
    # Levels that use up the last of a budget or just reach a fill rate: [at the multiplier, chosen] by line.
    finishing: dict[str, list[float]]
    settled: list[float]  # the requests a month, those met, and the stock value, when the plan was made
    running: list[float]  # the same, now


class Policies:
    """The stock policies in force."""

    def __init__(self) -> None:
        self._by_scope = {policy.depot_id: policy for policy in StockPolicy.objects.all()}

    def scope_of(self, depot: int | None) -> Scope:
        return depot if depot in self._by_scope else None

    def of(self, depot: int | None) -> StockPolicy:
        return self._by_scope.get(self.scope_of(depot)) or StockPolicy()

    def with_targets(self) -> list[Scope]:
        return [scope for scope, policy in self._by_scope.items() if policy.has_target]

    def own_depots(self) -> list[int]:
        return [scope for scope in self._by_scope if scope]

    def covers(self, scope: Scope, depots: np.ndarray) -> np.ndarray:
        """Which of these stores (0: the central one) the scope's plan is about."""
        return depots == scope if scope else ~np.isin(depots, self.own_depots())


def plan_all(
    positions: Sequence[Position], demand: PartDemand, ledger: Ledger, use: np.ndarray
) -> list[StoredPlan]:
    """Plan the whole catalogue. Returns the site's plan, and one for each depot's store."""
    policies = Policies()
    lines = _plan_lines(positions, demand, ledger.catalogue, policies)
    scopes: list[Scope] = [None, *sorted({*lines.depots.tolist(), *policies.own_depots()} - {0})]
    counts = {scope: int(policies.covers(scope, lines.depots).sum()) for scope in scopes}
    if not len(lines):
        return [StoredPlan(depot_id=scope, as_of=demand.coverage.as_of, lines=0) for scope in scopes]
    replays = _replays(lines, scopes, policies, use, ledger, demand)

    sampled = not policies.with_targets() and len(lines) > MAX_PREVIEW_REPLAYED
    most = MAX_PREVIEW_LINES if sampled else len(lines)
    rows, stands_for = sample_lines(lines.importance(), most)
    lines = lines.some(rows)
    frontier = Frontier.of(lines.choices().times(stands_for), lines.ties)
    plans, levels = [], np.full(len(lines), np.nan)
    for scope, replay in zip(scopes, replays, strict=True):
        covered = policies.covers(scope, lines.depots)
        curve = _Curve(lines.some(np.flatnonzero(covered)), frontier.some(covered), replay)
        plan, policy = curve.stored(scope, demand.coverage.as_of), policies.of(scope)
        plan.lines, plan.sampled = counts[scope], sampled
        if policy.has_target and len(curve.lines):
            # The site comes first, so a store that follows it has its levels by now.
            if policies.scope_of(scope) == scope:
                levels[covered], kept = curve.choose(policy)
                plan.kept, plan.message = kept._asdict(), plan.obstacle(policy)
            plan.chosen = curve.outcome(levels[covered])
            plan.uncorrected = curve.frontier.fill_rate_of(levels[covered])
        plans.append(plan)
    return plans


def plan_some(positions: Sequence[Position], demand: PartDemand, catalogue: Catalogue) -> list[StoredPlan]:
    """Plan the catalogue's chosen parts at the kept multipliers. Returns the plans that have a target.

    Raises DriftedError if that takes a plan too far from its target.
    """
    policies = Policies()
    if not policies.with_targets():
        return []
    lines = _plan_lines(positions, demand, catalogue, policies)
    plans = [plan for plan in StoredPlan.objects.all() if plan.depot_id in policies.with_targets()]
    before = _sums_in_drafts(catalogue)
    for plan in plans:
        own = lines.some(np.flatnonzero(policies.covers(plan.depot_id, lines.depots)))
        if not plan.kept:
            if len(own):
                raise DriftedError
            continue
        kept, policy = Kept(**plan.kept), policies.of(plan.depot_id)
        frontier = Frontier.of(own.choices(), own.ties)
        levels = frontier.levels(frontier.plan_at(kept.multiplier))
        for row, position in enumerate(own.positions):
            plain, chosen = kept.finishing.get(_key(position), (np.nan, np.nan))
            if plain == levels[row] and np.isnan(own.terms.pinned[row]):
                levels[row] = max(chosen, own.terms.floor[row])
        old = sum(sums for depot, sums in before.items() if policies.scope_of(depot) == plan.depot_id)
        running = kept.running + _apply(own, frontier, levels, policy) - old
        if _has_drifted(kept.settled, running.tolist(), policy):
            raise DriftedError
        plan.kept = kept._replace(running=running.tolist())._asdict()
    return plans


def _plan_lines(
    positions: Sequence[Position], demand: PartDemand, catalogue: Catalogue, policies: Policies
) -> PlanLines:
    """The lines that a plan can set. The others under a plan are marked as left out."""
    targets = set(policies.with_targets())
    known = [position for position in positions if not position.problems]
    for position in known:
        position.left_out = not _can_be_planned(position) and policies.scope_of(position.depot_id) in targets
    priced = [position for position in known if _can_be_planned(position)]
    return PlanLines.of(priced, demand, former_levels(catalogue) if targets else {})


def _can_be_planned(position: Position) -> bool:
    return bool(position.part.unit_cost) and not position.pool


def _replays(
    lines: PlanLines,
    scopes: Collection[Scope],
    policies: Policies,
    use: np.ndarray,
    ledger: Ledger,
    demand: PartDemand,
) -> list[Replay]:
    most = MAX_REPLAYED_LINES if policies.with_targets() else MAX_PREVIEW_REPLAYED
    rows, stands_for = sample_lines(lines.importance(), most)
    past = past_of(lines.some(rows), stands_for, use, ledger, demand.coverage)
    if past is None:
        return [Replay() for _ in scopes]
    return replay_past(past, [policies.covers(scope, past.store) for scope in scopes])


@dataclass(frozen=True)
class _Curve:
    """The efficient plans of one scope, with their fill rates corrected by its replay."""

    lines: PlanLines
    frontier: Frontier
    replay: Replay

    @property
    def _share_replayed(self) -> float:
        """The replay tests the forecast from past use, and says nothing about that of replacements."""
        return float(self.lines.from_history.sum() / max(self.lines.requests.a_month.sum(), 1e-100))

    def outcome(self, levels: np.ndarray) -> Outcome:
        fill_rate = self.replay.corrected(self.frontier.fill_rate_of(levels), self._share_replayed)
        return Outcome(float(fill_rate), float(self.frontier.choices.value_at(levels).sum()))

    def stored(self, scope: Scope, as_of: date) -> StoredPlan:
        plan = StoredPlan(depot_id=scope, as_of=as_of, replayed=self.replay.to_json())
        if self.lines.requests.a_month.any():
            plan.points, plan.per_part, plan.today = (
                self._points(),
                self.outcome(self.lines.own_levels),
                self._today(),
            )
        return plan

    def _points(self) -> list[list[float]]:
        """Every efficient plan up to the highest fill rate, or an even choice of them."""
        frontier = self.frontier
        fill_rates = self.replay.corrected(frontier.fill_rates, self._share_replayed)
        top = self._top
        plans = np.arange(np.searchsorted(fill_rates, top) + 1)
        if len(plans) > MAX_POINTS:
            # They lie closer where the curve bends.
            wanted = 1 - np.linspace((1 - fill_rates[0]) ** 0.5, (1 - top) ** 0.5, MAX_POINTS) ** 2
            plans = np.unique([0, *np.searchsorted(fill_rates, wanted[1:-1]), plans[-1]])
        return np.column_stack([fill_rates[plans], frontier.stock_values[plans]]).tolist()

    def _today(self) -> Outcome:
        """What the stock on hand and on order would give, if the store kept ordering back up to it."""
        stock = np.array([max(each.on_hand, 0) + each.on_order for each in self.lines.positions], dtype=float)
        choices = self.frontier.choices
        levels = np.maximum(np.floor(stock - choices.table.surplus), stock >= 1)
        return self.outcome(levels)._replace(stock_value=float(stock @ choices.terms.price))

    def choose(self, policy: StockPolicy) -> tuple[np.ndarray, Kept]:
        """Give the positions the levels for the policy's target, or the nearest to it."""
        frontier = self.frontier
        if policy.fill_rate is None:
            assert policy.budget is not None
            last = frontier.plan_for_fill_rate(self.replay.promise_for(self._top, self._share_replayed))
            budget = min(policy.budget, frontier.stock_values[last])
            levels = frontier.levels_for_budget(budget)
        else:
            promise = self.replay.promise_for(min(policy.fill_rate, self._top), self._share_replayed)
            levels = frontier.levels_for_fill_rate(promise)
        plan = frontier.plan_for_budget(float(frontier.choices.value_at(levels).sum()))
        plain = frontier.levels(plan)
        finishing = {
            _key(self.lines.positions[row]): [plain[row], levels[row]]
            for row in np.flatnonzero(plain != levels).tolist()
        }
        sums = _apply(self.lines, frontier, levels, policy).tolist()
        return levels, Kept(frontier.multiplier(plan), finishing, sums, sums)

    @property
    def _top(self) -> float:
        """The highest fill rate worth its stock."""
        highest = self.replay.corrected(self.frontier.fill_rates[-1], self._share_replayed)
        return min(MAX_FILL_RATE, float(highest) - 1e-4)


def _key(position: Position) -> str:
    return f"{position.part.id}/{position.depot_id or 0}"


def _apply(lines: PlanLines, frontier: Frontier, levels: np.ndarray, policy: StockPolicy) -> np.ndarray:
    """Give the positions their levels. Returns the requests a month, those met, and the stock value."""
    table, terms = frontier.choices.table, lines.terms
    fill_rates = 1 - table.unmet_at(levels) * (table.requests > 0)
    values = frontier.choices.value_at(levels)
    columns = (
        levels.clip(max=LARGEST_QUANTITY).astype(np.int64),
        table.requests,
        lines.requests.size,
        fill_rates,
        values,
    )
    at_floor, unchanged = (terms.floor > 0) & (levels == terms.floor), levels == terms.former
    for position, level, *figures in zip(
        lines.positions, *(each.tolist() for each in (*columns, at_floor, unchanged)), strict=True
    ):
        position.order_up_to, position.planned = level, Planned(policy, *figures)
    return np.array([table.requests.sum(), table.requests @ fill_rates, values.sum()])


def _sums_in_drafts(catalogue: Catalogue) -> Mapping[int | None, np.ndarray]:
    """What `_apply` returned for the chosen parts' present draft lines, by store."""
    lines = OrderLine._base_manager.filter(catalogue.only_chosen("part"), order__status=Order.Status.DRAFT)
    sums = lines.exclude(fill_rate=None).order_by().values_list("order__depot")
    rows = sums.annotate(a=Sum("requests"), b=Sum(F("requests") * F("fill_rate")), c=Sum("stock_value"))
    return {depot: np.array(figures) for depot, *figures in rows}


def _has_drifted(settled: Sequence[float], running: Sequence[float], policy: StockPolicy) -> bool:
    if policy.budget is not None:
        return abs(running[2] - settled[2]) > MAX_BUDGET_DRIFT * policy.budget
    before, now = (met / requests if requests > 1e-9 else 1.0 for requests, met, _value in (settled, running))
    return abs(now - before) > MAX_FILL_RATE_DRIFT
