from reliability.calculators.command import CalculatorCommand
from reliability.planning.allocations.calculator import ALLOCATE


class Command(CalculatorCommand):
    calculator = ALLOCATE
