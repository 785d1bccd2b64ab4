import dataclasses
import json

from hypothesis import settings

from reliability.stats.planning import Judgment, Subsystem

examples = settings(derandomize=True, deadline=None, max_examples=60, database=None)

ABC = (Judgment("A", "B", 3), Judgment("A", "C", 5), Judgment("B", "C", 3))
LOADER = (
    Subsystem("Engine", 400),
    Subsystem("Transmission", 500),
    Subsystem("Hydraulics", 350),
    Subsystem("Working device", 500),
    Subsystem("Other", 600),
)


def through_json(result):
    return json.loads(json.dumps(dataclasses.asdict(result), allow_nan=False))
