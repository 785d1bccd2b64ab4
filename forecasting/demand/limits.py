"""The adopted intervals of a fleet's models, and the day on which each part fell due under them."""

from dataclasses import dataclass, replace

import numpy as np

from reliability.stats.planning.phasing import first_due_days

from .exposure import Ages
from .inputs import Fleet, Lives, Policies, Policy
from .usage import Usage


@dataclass(frozen=True, eq=False)
class Limits:
    """Each model's adopted interval, as arrays [model]. A limit that is not set is infinite."""

    policies: tuple[Policy | None, ...]  # None: the model follows the workshop's habit
    usage: np.ndarray
    days: np.ndarray
    judged_from: np.ndarray  # infinite where the interval is simply taken as followed

    @classmethod
    def of(cls, policies: Policies, fleet: Fleet, metered: bool = True) -> "Limits | None":
        """Return the limits of the fleet's models, or None if none has an adopted interval."""
        if policies is None:
            return None
        if isinstance(policies, Policy):
            chosen: list[Policy | None] = [policies] * fleet.models
        else:
            chosen = [policies.get(model) for model in sorted({vehicle.model for vehicle in fleet})]
        if not metered:
            chosen = [_days_only(policy) for policy in chosen]
        if not any(chosen):
            return None
        rows = [
            (each.usage, each.days, each.judged_from or each.since) if each else (None,) * 3
            for each in chosen
        ]
        usage, days, judged_from = np.nan_to_num(np.array(rows, dtype=float), nan=np.inf).T
        return cls(tuple(chosen), usage, days, judged_from)

    @property
    def adopted(self) -> np.ndarray:
        return np.array([policy is not None for policy in self.policies])

    @property
    def replaces(self) -> bool:
        return bool(np.isfinite(np.minimum(self.usage, self.days)).any())

    def share_used(self, usage: np.ndarray, days: np.ndarray, model: np.ndarray) -> np.ndarray:
        """The share of its interval that a part of these ages has run."""
        return np.maximum(usage / self.usage[model], days / self.days[model])

    def first_due(self, lives: Lives, ages: Ages, fleet: Fleet, usage: Usage) -> np.ndarray:
        """The day before which each life's part was not due: the adoption's, or its turn in a phase-in."""
        model, first = fleet.model[lives.vehicle], np.full(len(lives.vehicle), -np.inf)
        for policy in dict.fromkeys(self.policies):
            if policy is None or policy.since is None:
                continue
            under = np.array([each == policy for each in self.policies])[model]
            first[under] = policy.since
            if policy.phased_until:
                fitted = under & (lives.start_day <= policy.since) & (lives.end_day >= policy.since)
                meter = usage.at(np.array([policy.since]), fleet.as_of)[lives.vehicle, 0]
                used = self.share_used(meter - ages.fitted_at, policy.since - lives.start_day, model)
                first[fitted] = first_due_days(used[fitted], policy.since, policy.phased_until)
            first[under] = np.maximum(first[under], policy.judged_from or policy.since)
        return first


def _days_only(policy: Policy | None) -> Policy | None:
    """The policy without its limit in usage, which needs a meter. None if that was its only limit."""
    if policy is None or policy.usage is None:
        return policy
    return replace(policy, usage=None) if policy.days else None
