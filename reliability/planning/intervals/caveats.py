"""What a recommendation must own up to: the weak spots of the life that it rests on."""

import math

import numpy as np
from django.utils.translation import gettext as _

from fleet.snapshot import ComponentRecords
from reliability.analysis.groups import life_data
from reliability.analysis.summary import contradictions
from reliability.planning.models import Recommendation
from reliability.planning.wording import interval_in_words
from reliability.stats import Fit, LifeData, verdict


def add_caveats(rows: list[Recommendation], records: ComponentRecords, life: Fit) -> None:
    lives = records.lives.fittable()
    data, oldest = life_data(lives), lives.time.max(initial=0)
    farthest = np.nan_to_num(records.lives.end_usage).max(initial=0)
    contradicted, undecided = contradictions(life, data), _wear_is_not_ruled_out(life, data)
    extrapolated = _(
        "No part in the records is older than %(oldest)s, so this interval is an extrapolation. "
        "It matters only for vehicles that stay in service long enough."
    ) % {"oldest": interval_in_words(oldest, records.component.unit)}
    for row in (row for row in rows if not row.problem):
        if undecided and row.interval is None:
            row.reason = _(
                "Run to failure for now: the records are too few to rule wear out or to put an age on it. "
                "More failures may change this."
            )
        far_out = [extrapolated] if row.interval and row.interval > oldest > 0 else []
        row.reason = " ".join([*contradicted, row.reason, *far_out]).strip()
        # A long-run average assumes that the vehicles live to see a part replaced.
        if contradicted or min(row.interval or math.inf, life.distribution.mean()) > farthest > 0:
            row.yearly = None


def _wear_is_not_ruled_out(life: Fit, data: LifeData) -> bool:
    """The exponential is also what the choice falls back on when there are few failures."""
    fitted_ageless = (life.family, life.method) == ("exponential", "mle")
    return fitted_ageless and verdict(data, life).pattern in ("unknown", "wear_out")
