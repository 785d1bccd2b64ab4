"""Life-data analysis on NumPy and SciPy. The manual is docs/life-data.md."""

from .bounds import Band, Bounds, parameter_bounds, quantile_band, quantile_bounds, reliability_band
from .data import LifeData
from .distribution import Distribution
from .errors import InputError
from .families import FAMILIES, make_distribution
from .families.exponential import Exponential
from .families.gamma import Gamma
from .families.normal import Lognormal, Normal
from .families.weibull import Weibull
from .families.weibull3 import Weibull3
from .families.weibull_mixture import WeibullMixture
from .findings import Caution, Verdict, cautions, verdict
from .fitting import METHODS, fit, handbook_life, regress, weibayes
from .goodness import GoodnessOfFit, goodness_of_fit
from .probability_plot import ProbabilityPlot, Trace, probability_plot
from .ranking import Ranking, fit_all
from .ranks import (
    FailureSummary,
    Indicators,
    KolmogorovSmirnov,
    RankTable,
    empirical_indicators,
    failure_summary,
    kolmogorov_smirnov,
    rank_table,
)
from .regression import REGRESSION_FAMILIES, Regression, fit_regression
from .repairs import (
    Availability,
    MeanCumulative,
    RepairHistory,
    RepairTrend,
    availability,
    crow_amsaa,
    mean_cumulative_function,
)
from .result import Fit
from .survival import SurvivalCurve, kaplan_meier

__all__ = [
    "FAMILIES",
    "METHODS",
    "REGRESSION_FAMILIES",
    "Availability",
    "Band",
    "Bounds",
    "Caution",
    "Distribution",
    "Exponential",
    "FailureSummary",
    "Fit",
    "Gamma",
    "GoodnessOfFit",
    "Indicators",
    "InputError",
    "KolmogorovSmirnov",
    "LifeData",
    "Lognormal",
    "MeanCumulative",
    "Normal",
    "ProbabilityPlot",
    "RankTable",
    "Ranking",
    "Regression",
    "RepairHistory",
    "RepairTrend",
    "SurvivalCurve",
    "Trace",
    "Verdict",
    "Weibull",
    "Weibull3",
    "WeibullMixture",
    "availability",
    "cautions",
    "crow_amsaa",
    "empirical_indicators",
    "failure_summary",
    "fit",
    "fit_all",
    "fit_regression",
    "goodness_of_fit",
    "handbook_life",
    "kaplan_meier",
    "kolmogorov_smirnov",
    "make_distribution",
    "mean_cumulative_function",
    "parameter_bounds",
    "probability_plot",
    "quantile_band",
    "quantile_bounds",
    "rank_table",
    "regress",
    "reliability_band",
    "verdict",
    "weibayes",
]
