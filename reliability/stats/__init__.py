"""Life-data analysis on NumPy and SciPy. The manual is docs/life-data.md."""

from .data import LifeData
from .distribution import Distribution
from .errors import InputError
from .families import FAMILIES, Exponential, Gamma, Lognormal, Normal, make_distribution
from .fitting import METHODS, fit
from .ranking import Ranking, fit_all
from .ranks import RankTable, rank_table
from .regression import regress
from .result import Fit
from .weibull import Weibull, Weibull3, WeibullMixture

__all__ = [
    "FAMILIES",
    "METHODS",
    "Distribution",
    "Exponential",
    "Fit",
    "Gamma",
    "InputError",
    "LifeData",
    "Lognormal",
    "Normal",
    "RankTable",
    "Ranking",
    "Weibull",
    "Weibull3",
    "WeibullMixture",
    "fit",
    "fit_all",
    "make_distribution",
    "rank_table",
    "regress",
]
