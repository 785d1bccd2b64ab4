"""Life-data analysis on NumPy and SciPy. The manual is docs/life-data.md."""

from .assumed import handbook_life, weibayes
from .availability import Availability, availability
from .bounds import Band, Bounds, parameter_bounds, quantile_band, quantile_bounds, reliability_band
from .cautions import Caution, cautions
from .data import LifeData
from .distribution import Distribution
from .errors import InputError
from .families import FAMILIES, Exponential, Gamma, Lognormal, Normal, make_distribution
from .fitting import METHODS, fit
from .goodness import GoodnessOfFit, goodness_of_fit
from .indicators import (
    FailureSummary,
    Indicators,
    KolmogorovSmirnov,
    empirical_indicators,
    failure_summary,
    kolmogorov_smirnov,
)
from .probability_plot import ProbabilityPlot, Trace, probability_plot
from .ranking import Ranking, fit_all
from .ranks import RankTable, rank_table
from .regression import regress
from .repairs import MeanCumulative, RepairHistory, RepairTrend, crow_amsaa, mean_cumulative_function
from .result import Fit
from .survival import SurvivalCurve, kaplan_meier
from .verdict import Verdict, verdict
from .weibull import Weibull, Weibull3, WeibullMixture

__all__ = [
    "FAMILIES",
    "METHODS",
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
