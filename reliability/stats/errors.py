"""The errors for bad input and for records that give no fit, and the checks that raise them."""

import math
from collections import Counter
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input, with a message fit for a user. `row` is the 0-based row at fault, if there is one."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class NoFit(InputError):
    """The records do not support the method. `fit` turns this into a status."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"The {name} must be a finite number above 0, not {value}.")


def require_fraction(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise InputError(f"The {name} must lie strictly between 0 and 1, not {value}.")


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")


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


def no_failures() -> NoFit:
    return NoFit(
        "no_failures",
        "No part has failed yet, so there is no life to fit. Use Weibayes for a lower bound, "
        "or enter a handbook life.",
    )


def no_maximum() -> NoFit:
    return NoFit(
        "no_maximum",
        "The likelihood has no peak: it keeps rising, or stays level, as the lives are spread ever wider. "
        "Add lives that were watched from new, or use another family or Weibayes.",
    )


def no_spread() -> NoFit:
    return NoFit(
        "no_spread",
        "All the failures could have happened at one age that no part outlived, so the spread of the lives "
        "cannot be estimated. Use Weibayes with an assumed shape, or the exponential.",
    )


def out_of_range() -> NoFit:
    return NoFit(
        "out_of_range",
        "The parameters or their variances are too large or too small to compute with. "
        "Check the ages and their unit, or use another family.",
    )


def failure_at_zero() -> NoFit:
    return NoFit(
        "failure_at_zero",
        "A part failed at age 0, which this family cannot describe. Correct the age, or give an upper "
        "age by which the part had failed.",
    )
