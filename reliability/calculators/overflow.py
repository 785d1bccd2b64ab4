"""Figures so extreme that the arithmetic overflows are bad input, not a crash."""

import json
from collections.abc import Callable
from typing import TypeVar

from django.utils.translation import gettext as _

from reliability.stats import InputError

T = TypeVar("T")


def finite_result(compute: Callable[[], T]) -> T:
    """`compute` returns JSON. Raises InputError if a number in it is not finite."""
    refusal = InputError(_("These figures are too large or too small to compute with. Check their units."))
    try:
        result = compute()
    except ArithmeticError as error:
        raise refusal from error
    try:
        json.dumps(result, allow_nan=False, default=str)
    except ValueError as error:
        raise refusal from error
    return result
