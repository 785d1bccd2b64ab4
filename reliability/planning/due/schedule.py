"""When each part falls due, and its chance of failing soon."""

import numpy as np

from reliability.planning.due.ages import PartsInUse, Remark
from reliability.planning.policies import Policy
from reliability.stats import Distribution, Fit

RISK_DAYS = 30
WARNING_SHARE = 0.1  # of the interval
MOST_DAYS_EARLY = 14
_FURTHEST_DAYS = 36_500

Columns = dict[str, np.ndarray]


@np.errstate(divide="ignore", invalid="ignore")
def schedule(parts: PartsInUse, policy: Policy, life: Fit | None, today: int) -> Columns:
    """`due` is a day, infinite where there is none. `early` is how many days sooner the work may be done."""
    usage, days = policy.limits()
    due = np.minimum(_day_of_reaching(parts, usage), parts.fitted + days)
    due[due > today + _FURTHEST_DAYS] = np.inf
    age_days = parts.starts - parts.fitted
    unmetered = parts.has(Remark.NO_READINGS) & (policy.usage is not None)
    return {
        "vehicle": parts.vehicle,
        "position": parts.position,
        "age": parts.age,
        "age_days": age_days,
        "due": due,
        "firm": np.isfinite(due) & ~parts.has(Remark.UNKNOWN_AGE) & ~unmetered,
        "used": np.fmax(parts.age / usage, age_days / days),
        "early": np.minimum(WARNING_SHARE * np.fmin(usage / parts.pace, days), MOST_DAYS_EARLY),
        "chance": _chance(parts, life.distribution, today) if life else np.full(len(due), np.nan),
        "remarks": parts.remarks | (np.isfinite(due) & (due >= parts.retires)) * Remark.RETIRES_FIRST,
    }


def within_reach(columns: Columns, last_day: int) -> Columns:
    """The rows that a due list up to that day may show."""
    rows = np.flatnonzero((columns["due"] <= last_day + MOST_DAYS_EARLY) | ~columns["firm"])
    return {name: column[rows] for name, column in columns.items()}


def _day_of_reaching(parts: PartsInUse, usage: float) -> np.ndarray:
    left = usage - parts.age
    # The small term keeps rounding noise from moving a whole number of days to the day before.
    day = np.floor(parts.starts + np.where(left == 0, 0, left / parts.pace) + 1e-6)
    day = np.where(np.isnan(day), np.where(left < 0, -np.inf, np.inf), day)
    return np.maximum(day, parts.fitted)


def _chance(parts: PartsInUse, life: Distribution, today: int) -> np.ndarray:
    """Of failing in the next 30 days if the part is left in place."""
    days = np.maximum(np.minimum(today + RISK_DAYS, parts.retires) - parts.starts, 0)
    further = np.where(days > 0, parts.pace * days, 0)
    usable = np.isfinite(parts.age + further)
    age, further, hidden = parts.age[usable], further[usable], parts.hidden_age[usable]
    lasting = life.conditional_reliability(further, age)
    if (rows := np.flatnonzero(hidden > 0)).size:
        so_far = _lasting(life, hidden[rows], age[rows])
        # Far beyond the life the sum is rounding noise, and the youngest possible age is much the likeliest.
        rows, so_far = rows[so_far > 1e-9], so_far[so_far > 1e-9]
        lasting[rows] = _lasting(life, hidden[rows], age[rows] + further[rows]) / so_far
    chance = np.full(len(usable), np.nan)
    chance[usable] = np.clip(1 - lasting, 0, 1)
    return chance


def _lasting(life: Distribution, hidden: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """The chance that a part found on a vehicle of age `hidden` lasts a further `usage`.

    It is the original, or else a replacement whose age has a density in proportion to its reliability.
    """
    mean_up_to = life.restricted_mean
    replacement = (mean_up_to(hidden + usage) - mean_up_to(usage)) / mean_up_to(hidden)
    return life.reliability(hidden + usage) + life.cdf(hidden) * replacement
