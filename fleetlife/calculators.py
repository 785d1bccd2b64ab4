"""Every calculator, for the addresses and the sidebar."""

from forecasting.calculator import DEMAND
from reliability.analysis import calculators as analysis
from reliability.planning import calculators as planning

CALCULATORS = [*analysis.CALCULATORS, *planning.CALCULATORS, DEMAND]
