from reliability.calculators.command import CalculatorCommand
from reliability.planning.calculators import INTERVAL


class Command(CalculatorCommand):
    calculator = INTERVAL
