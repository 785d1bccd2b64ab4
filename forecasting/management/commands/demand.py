from forecasting.calculator import DEMAND
from reliability.calculators.command import CalculatorCommand


class Command(CalculatorCommand):
    calculator = DEMAND
