from reliability.planning.wear.files import JUDGMENTS, MEASUREMENTS

KINDS = [MEASUREMENTS, JUDGMENTS]
