"""The families of life distributions. Every `Distribution` subclass in a file of this folder is one.

Fitting, bounds, plots, forms and the API all read `CLASSES`, so a new family needs only its own file.
"""

import importlib
import pkgutil
from collections.abc import Mapping

from ..distribution import Distribution
from ..errors import InputError, require_choice

# Scripts may rely on this order of `FAMILIES`. Any other family follows, by name.
_LISTED_FIRST = ("weibull", "weibull3", "exponential", "normal", "lognormal", "gamma", "weibull_mixture")


def _find_classes() -> dict[str, type[Distribution]]:
    found: dict[str, type[Distribution]] = {}
    for file in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{file.name}")
        for value in vars(module).values():
            is_family = (
                isinstance(value, type) and issubclass(value, Distribution) and hasattr(value, "family")
            )
            if is_family and found.setdefault(value.family, value) is not value:
                raise TypeError(f"Two distributions have the family name {value.family!r}.")
    return {family: found[family] for family in (*_LISTED_FIRST, *sorted(found))}


CLASSES = _find_classes()
FAMILIES = tuple(CLASSES)
PARAMETERS = {family: cls.parameter_names() for family, cls in CLASSES.items()}


def make_distribution(family: str, params: Mapping[str, float]) -> Distribution:
    require_choice("family", family, FAMILIES)
    names = PARAMETERS[family]
    faults = [f"{name} is missing" for name in names if name not in params]
    faults += [f"{name!r} is not one of them" for name in params if name not in names]
    if faults:
        raise InputError(f"The {family} family takes {', '.join(names)}: {'; '.join(faults)}.")
    return CLASSES[family](**params)
