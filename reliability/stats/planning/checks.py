"""Checks on what a planner types in, beyond those of `reliability.stats.errors`."""

import math
from collections import Counter
from collections.abc import Iterable

from reliability.stats import InputError


def require_not_negative(name: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise InputError(f"The {name} must be a finite number, 0 or more, not {value}.")


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"The {name} must be from {low:g} to {high:g}, not {value}.")


def require_distinct_names(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if not name.strip():
            raise InputError(f"Every {kind} needs a name.")
        if count > 1:
            raise InputError(f"The {kind} '{name}' is listed {count} times; list it once.")
