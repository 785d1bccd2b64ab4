from reliability.planning.allocations.calculator import ALLOCATE
from reliability.planning.intervals.calculator import INTERVAL
from reliability.planning.wear.calculator import AHP

CALCULATORS = [INTERVAL, ALLOCATE, AHP]
