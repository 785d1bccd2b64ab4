"""The covariates of a regression: checked, with a term for each number and for each level of a category."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .data import column, require_rows
from .errors import InputError
from .special import Floats

INTERCEPT = "intercept"
MAX_TERMS = 200
MAX_MAGNITUDE = 1e100
MIN_SPREAD = 1e-12  # relative to a column's values; below this they differ by rounding alone
MIN_OWN_VARIANCE = 1e-9  # the share of a term's variance that the earlier terms must leave unexplained

Mask = NDArray[np.bool_]


class Design(NamedTuple):
    """The terms of a regression. `values` has a row for each, as (value − mean) / spread."""

    names: list[str]
    values: Floats
    mean: Floats
    spread: Floats
    references: dict[str, str]  # by category: the level that its other levels are compared with


def level_term(name: str, level: object) -> str:
    return f"{name}={level}"


def design_of(covariates: Mapping[str, ArrayLike], weight: Floats, failed: Mask) -> Design:
    """Check and standardise the covariates. `weight` is 0 for the rows that add nothing to the likelihood."""
    if not covariates:
        raise InputError("Name at least one covariate, or use the plain fit.")
    used = weight > 0
    terms: list[tuple[str, Floats | Mask]] = []
    references = {}
    for name, given in covariates.items():
        cells = _cells(name, given, weight.size)
        if cells.dtype.kind == "U":
            references[name], levels = _levels(name, cells, used, failed & used)
            terms += levels
        else:
            terms.append((name, _numbers(name, cells, used, failed & used)))
    names = [name for name, _ in terms]
    if len(names) > MAX_TERMS:
        raise InputError(f"The covariates make {len(names)} terms, and at most {MAX_TERMS} can be fitted.")
    if taken := [name for name in names if name == INTERCEPT or names.count(name) > 1]:
        raise InputError(f"The name “{taken[0]}” is taken by another coefficient. Rename the column.")

    values = np.array([cells for _, cells in terms], dtype=float)
    share = weight / weight.sum()
    mean = values @ share
    values -= mean[:, None]
    covariance = (values * share) @ values.T
    spread = np.sqrt(covariance.diagonal())
    _require_independent(names, covariance / np.outer(spread, spread))
    values /= spread[:, None]
    return Design(names, values, mean, spread, references)


def _cells(name: str, given: ArrayLike, size: int) -> np.ndarray:
    """A column as numbers, or as texts if it holds any."""
    try:
        cells = np.asarray(given)
    except ValueError:
        cells = np.empty(())
    if cells.shape != (size,):
        raise InputError(f"The covariate {name} must be a flat list with a value for each of {size} rows.")
    if cells.dtype.kind in "OU":
        # NumPy would turn a NaN among texts into the level "nan".
        objects = np.asarray(given, dtype=object).tolist()
        filled = [cell is not None and cell == cell and bool(str(cell).strip()) for cell in objects]
        require_rows(np.array(filled, dtype=bool), f"The covariate {name} is empty.")
        if any(isinstance(cell, str) for cell in objects):
            return cells.astype(str)
    return column(name, cells)


def _numbers(name: str, cells: Floats, used: Mask, failed: Mask) -> Floats:
    require_rows(~np.isnan(cells), f"The covariate {name} is empty.")
    require_rows(np.abs(cells) < MAX_MAGNITUDE, f"The covariate {name} is too large. Use another unit.")
    low, high = _extremes(cells, used)
    if high - low <= max(MIN_SPREAD * abs(high), 1 / MAX_MAGNITUDE):
        raise _constant(name)
    least, most = _extremes(cells, failed)
    if least == most and least in (low, high):
        raise InputError(
            f"Parts failed only where {name} is {least:g}, so its effect has no limit. "
            "Leave the covariate out until others have failed."
        )
    return cells


def _extremes(cells: Floats, rows: Mask) -> tuple[float, float]:
    chosen = cells if rows.all() else cells[rows]
    return float(chosen.min()), float(chosen.max())


def _levels(name: str, cells: np.ndarray, used: Mask, failed: Mask) -> tuple[str, list[tuple[str, Mask]]]:
    """The first level in alphabetical order, and a term for each other level."""
    levels = np.unique(cells[used]).tolist()
    if len(levels) < 2:
        raise _constant(name)
    if len(levels) > MAX_TERMS:
        raise InputError(
            f"The covariate {name} has {len(levels):,} different texts. At most {MAX_TERMS} can be compared."
        )
    if unfailed := sorted(set(levels) - set(cells[failed].tolist())):
        raise InputError(
            f"No part failed where {name} is “{unfailed[0]}”, so its life has no upper limit. "
            "Leave those rows out, or join them with another level.",
            row=int((cells == unfailed[0]).argmax()),
        )
    return levels[0], [(level_term(name, level), cells == level) for level in levels[1:]]


def _constant(name: str) -> InputError:
    return InputError(
        f"The covariate {name} is the same for every life, so it explains nothing. Leave it out."
    )


def _require_independent(names: list[str], correlation: Floats) -> None:
    """Raise InputError for the first term that the earlier ones determine."""
    for last in range(1, len(names)):
        shared = correlation[:last, last]
        slopes = np.linalg.solve(correlation[:last, :last], shared)
        if 1 - shared @ slopes < MIN_OWN_VARIANCE:
            others = ", ".join(names[place] for place in np.flatnonzero(np.abs(slopes) > 1e-4))
            raise InputError(
                f"The covariates are collinear: {names[last]} follows from {others}, so their effects "
                "cannot be told apart. Leave one out."
            )
