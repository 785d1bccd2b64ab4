from reliability.analysis.calculators import FIT
from reliability.calculators.command import CalculatorCommand


class Command(CalculatorCommand):
    help = "Fit life distributions to a file of failures and suspensions. Needs no database."
    calculator = FIT
