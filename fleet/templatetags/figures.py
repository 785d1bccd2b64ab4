"""Numbers as people read them. These filters are built in, so templates need no `load`."""

import math
from decimal import Decimal

from django import template
from django.conf import settings

register = template.Library()
MISSING = "–"


@register.filter
def figure(value: float | Decimal | str | None, digits: int = 3) -> str:
    """An estimate, with no more digits than it deserves: 263,000 or 3.79."""
    if value is None or isinstance(value, str) or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(float(value))))
    if not -5 < magnitude < 12:
        return f"{value:.{digits - 1}e}"
    decimals = digits - 1 - magnitude
    return f"{round(float(value), decimals):,.{max(decimals, 0)}f}"


@register.filter
def amount(value: float | Decimal | str | None, decimals: int = 0) -> str:
    """An exact count, reading or price."""
    if value is None or isinstance(value, str) or not math.isfinite(value):
        return MISSING
    return f"{value:,.{decimals}f}"


@register.filter
def money(value: float | Decimal | str | None, decimals: int = 2) -> str:
    shown = amount(value, decimals)
    return f"{shown}\u00a0{settings.CURRENCY}" if settings.CURRENCY and shown != MISSING else shown


@register.filter
def price(value: Decimal | None) -> str:
    """Money with as many decimals as it has, and at least two: a clip can cost 0.004."""
    return money(value, max(2, -int(value.as_tuple().exponent))) if isinstance(value, Decimal) else MISSING


@register.filter
def quantity(value: float | str | None, unit: str = "") -> str:
    """So much of a part, with up to three decimals and its unit: 12, or 4.5 l."""
    shown = amount(value, 3).rstrip("0").rstrip(".")
    return f"{shown}\u00a0{unit}" if unit and shown != MISSING else shown


@register.filter
def percent(value: float | str | None, decimals: int = 0) -> str:
    if value is None or isinstance(value, str) or not math.isfinite(value):
        return MISSING
    return f"{value:.{decimals}%}"
