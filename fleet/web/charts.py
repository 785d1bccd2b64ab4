"""Describe a chart; `charts.js` draws it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Series:
    """One line, band or set of points or bars."""

    label: str
    style: Literal["line", "dashed", "step", "points", "mark", "bar", "band"]
    y: Iterable[float | None]
    x: Iterable[float] | None = None  # None on a chart with categories
    upper: Iterable[float | None] | None = None  # a band runs from y to upper
    colour: int = 0  # a place in the palette


@dataclass(frozen=True)
class Axis:
    title: str
    log: bool = False
    from_zero: bool = False
    ticks: Sequence[tuple[float, str]] | None = None  # for a transformed scale, such as probability paper


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    categories: Sequence[str] | None = None
    stacked: bool = False  # the bars

    def as_json(self) -> dict[str, Any]:
        series = [
            vars(each) | {name: _finite(getattr(each, name)) for name in ("x", "y", "upper")}
            for each in self.series
        ]
        return vars(self) | {"x": asdict(self.x), "y": asdict(self.y), "series": series}


def _finite(values: Iterable[float | None] | None) -> list[float | None] | None:
    if values is None:
        return None
    return [float(f"{value:.6g}") if value is not None and math.isfinite(value) else None for value in values]
