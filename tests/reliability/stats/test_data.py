import math

import numpy as np
import pytest

from reliability.stats import InputError, LifeData


@pytest.mark.parametrize(
    ("columns", "words", "row"),
    [
        ({"time": [1, -2]}, "time must be a finite", 1),
        ({"time": [math.nan, 2]}, "time must be a finite", 0),
        ({"time": [1, math.inf]}, "time must be a finite", 1),
        ({"time": [1, "soon"]}, "numbers only", None),
        ({"time": [[1, 2]]}, "flat list", None),
        ({"failed": [1, 2]}, "0 or 1", 1),
        ({"failed": [1]}, "1 values where 2", None),
        ({"entry": [0, 3]}, "entry must be", 1),
        ({"count": [1.5, 1]}, "whole number", 0),
        ({"count": [1, -1]}, "whole number", 1),
        ({"upper": [1, None]}, "above the time", 0),
        ({"upper": [None, 5]}, "set failed to 1", 1),
    ],
)
def test_bad_columns_name_the_cause_and_the_row(columns, words, row):
    with pytest.raises(InputError, match=words) as caught:
        LifeData(**{"time": [1, 2], "failed": [1, 0]} | columns)
    assert caught.value.row == row


def test_the_table_is_a_frozen_copy():
    time = np.array([1.0, 2.0])
    data = LifeData(time, [True, False], count=[2, 3], upper=[7, None])
    time[0] = 5
    assert (data.time[0], data.lives, data.failures, data.oldest) == (1, 5, 2, 7)
    for values in (data.time, data.failed, data.entry, data.count, data.upper):
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 0
