from reliability.calculators.command import CalculatorCommand
from reliability.planning.intervals.calculator import INTERVAL


class Command(CalculatorCommand):
    calculator = INTERVAL
