from reliability.calculators.command import CalculatorCommand
from reliability.planning.calculators import AHP


class Command(CalculatorCommand):
    calculator = AHP
