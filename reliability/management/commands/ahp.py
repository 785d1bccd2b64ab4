from reliability.calculators.command import CalculatorCommand
from reliability.planning.wear.calculator import AHP


class Command(CalculatorCommand):
    calculator = AHP
