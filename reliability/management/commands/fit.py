from reliability.analysis.calculators import FIT
from reliability.calculators.command import CalculatorCommand


class Command(CalculatorCommand):
    calculator = FIT
