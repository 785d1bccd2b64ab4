from reliability.calculators.command import CalculatorCommand
from reliability.planning.calculators import ALLOCATE


class Command(CalculatorCommand):
    help = "Share a target MTBF among the subsystems in a file. Needs no database."
    calculator = ALLOCATE
