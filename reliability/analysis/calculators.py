from reliability.calculators.base import Calculator

CALCULATORS: list[Calculator] = []
