from forecasting.calculator import DEMAND
from reliability.calculators.command import CalculatorCommand


class Command(CalculatorCommand):
    help = "Forecast the parts that a number of new units will need. Needs no database."
    calculator = DEMAND
