from reliability.calculators.command import CalculatorCommand
from reliability.planning.calculators import AHP


class Command(CalculatorCommand):
    help = "Weigh the items of a file of paired comparisons by fuzzy AHP. Needs no database."
    calculator = AHP
