"""The result of a fit, and the delta method for the standard error of any quantity that follows from it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np

from .distribution import Distribution
from .errors import NoFit
from .families import CLASSES, PARAMETERS, make_distribution
from .special import Floats

Matrix = tuple[tuple[float, ...], ...]

Quantity = Callable[[Distribution], Floats]


@dataclass(frozen=True)
class Fit:
    """The result of fitting one family by one method.

    Without a fit, `params` and `se` are empty and the figures are None.

    `covariance` follows the order of the family's parameters. `r_squared` and `ks_distance` come from rank
    regression, which has no standard errors.
    """

    family: str
    method: str
    status: str = "ok"
    message: str = ""
    params: dict[str, float] = field(default_factory=dict)
    se: dict[str, float] = field(default_factory=dict)
    loglik: float | None = None
    aicc: float | None = None
    covariance: Matrix | None = None
    lives: int = 0
    failures: int = 0
    r_squared: float | None = None
    ks_distance: float | None = None
    estimated_ages: bool = False  # some of the lives' ages were not on record

    has_covariates: ClassVar[bool] = False  # if so, the lives alone do not give its likelihood

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def distribution(self) -> Distribution:
        """The fitted life. Raises InputError, with the reason, when there is no fit."""
        if not self.ok:
            raise NoFit(self.status, self.message)
        return make_distribution(self.family, self.params)

    def draw(self, n: int, rng: np.random.Generator) -> list[Distribution]:
        """Draw `n` lives whose scatter expresses the uncertainty of the parameters."""
        life = self.distribution
        if self.covariance is None:
            return [life] * n
        noise = rng.standard_normal((len(self.covariance), n))
        columns = life.draw_parameters(np.array(self.covariance), noise)
        return [type(life)(*row) for row in np.transpose(columns).tolist()]

    def as_dict(self) -> dict[str, Any]:
        """The fit as plain values for JSON. `from_dict` reads them back."""
        return asdict(self) | {"covariance": self.covariance and [list(row) for row in self.covariance]}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        values = {item.name: stored[item.name] for item in fields(cls) if item.name in stored}
        if values.get("covariance"):
            values["covariance"] = tuple(map(tuple, values["covariance"]))
        # A database may reorder keys, and the covariance relies on their order.
        names = PARAMETERS[values["family"]]
        for key in ("params", "se"):
            given = values.get(key) or {}
            values[key] = {name: given[name] for name in names if name in given}
        return cls(**values)


def standard_errors(params: Mapping[str, float], covariance: Matrix) -> dict[str, float]:
    return {name: math.sqrt(covariance[index][index]) for index, name in enumerate(params)}


def corrected_aic(loglik: float | None, parameters: int, lives: int) -> float | None:
    """Akaike's criterion with the small-sample correction (AICc), or None with too few lives."""
    spare = lives - parameters - 1
    if loglik is None or spare <= 0:
        return None
    return 2 * parameters * (1 + (parameters + 1) / spare) - 2 * loglik


@np.errstate(all="ignore")
def standard_error(fit: Fit, quantity: Quantity) -> Floats:
    """The standard error of a quantity of the fitted life, by the delta method."""
    slopes = parameter_derivatives(fit, quantity)
    variance = np.einsum("i...,ij,j...->...", slopes, np.array(fit.covariance), slopes)
    return np.sqrt(np.maximum(variance, 0))


@np.errstate(all="ignore")
def parameter_derivatives(fit: Fit, quantity: Quantity) -> Floats:
    """The quantity's derivatives by central differences, with a row for each parameter.

    They are 0 where the quantity is infinite.
    """
    slopes = []
    for parameter in CLASSES[fit.family].parameters:
        name, value = parameter.name, fit.params[parameter.name]
        step = max(1e-5 * min(fit.se[name], parameter.distance_to_limit(value)), 1e-12 * abs(value))
        below, above = (
            quantity(make_distribution(fit.family, fit.params | {name: value + shift}))
            for shift in (-step, step)
        )
        slopes.append(np.nan_to_num((above - below) / (2 * step), posinf=0, neginf=0))
    return np.array(slopes)
