"""The unit, the order of the rows and grouping into counts do not change a fit."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from reliability.stats import METHODS, LifeData, fit_all

from .lives import LAWS, SCHEMES, made_up

seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None, phases=[Phase.generate])
tables = st.builds(
    made_up, st.sampled_from(LAWS), st.integers(3, 150), st.sampled_from(SCHEMES), st.integers(0, 10**6)
)
each_method = pytest.mark.parametrize("method", METHODS)


def rows_of(data, rows, count=None):
    return LifeData(data.time[rows], data.failed[rows], data.entry[rows], count, data.upper[rows])


def assert_same_fits(first, second, method, unit=1):
    one, other = fit_all(first, method), fit_all(second, method)
    assert getattr(one.selected, "family", None) == getattr(other.selected, "family", None)
    others = {result.family: result for result in other.fits}
    for result in one.fits:
        twin = others[result.family]
        assert twin.status == result.status
        if result.ok:
            assert twin.params == pytest.approx(result.distribution.scaled(unit).params, rel=1e-4)
            assert twin.se.get("shape", 0) == pytest.approx(result.se.get("shape", 0), rel=1e-3)


@each_method
@seeded
@given(tables, st.floats(-9, 9))
def test_unit(method, data, power):
    unit = 10**power
    converted = LifeData(data.time * unit, data.failed, data.entry * unit, upper=data.upper * unit)
    assert_same_fits(data, converted, method, unit)


@each_method
@seeded
@given(tables)
def test_row_order(method, data):
    assert_same_fits(data, rows_of(data, np.random.default_rng(0).permutation(len(data))), method)


@each_method
@seeded
@given(tables)
def test_counts(method, data):
    rows, count = np.arange(len(data)), np.random.default_rng(0).integers(0, 5, len(data))
    assert_same_fits(rows_of(data, rows, count), rows_of(data, np.repeat(rows, count)), method)
