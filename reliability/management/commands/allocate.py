from reliability.calculators.command import CalculatorCommand
from reliability.planning.calculators import ALLOCATE


class Command(CalculatorCommand):
    calculator = ALLOCATE
