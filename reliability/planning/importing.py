from reliability.planning.wear.judgment_file import JUDGMENTS
from reliability.planning.wear.measurement_file import MEASUREMENTS

KINDS = [MEASUREMENTS, JUDGMENTS]
