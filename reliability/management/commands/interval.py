from reliability.calculators.command import CalculatorCommand
from reliability.planning.calculators import INTERVAL


class Command(CalculatorCommand):
    help = "Find the age at which to replace a part whose life you know. Needs no database."
    calculator = INTERVAL
