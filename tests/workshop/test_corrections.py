"""At 100 km a day from 98,765 km ten days ago, the meter should now show 99,765 km."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleet.derive.rows import ReadingRow, VehicleRow
from workshop.meters.doubts import doubt_about
from workshop.meters.logbook import Logbook
from workshop.meters.values import MeterValue

TODAY = date(2024, 6, 1)


def logbook(unit="km"):
    day = TODAY.toordinal()
    readings = [ReadingRow(ago, day - ago, 99_765 - 100 * ago, unit) for ago in range(10, 990, 30)]
    return Logbook(VehicleRow(1, "A", 1, None, day - 997, None, day - 997, False), readings, [], TODAY)


def offers(value, unit="km", days=0, usual="km", on_event=False):
    doubt = doubt_about(logbook(usual), MeterValue(TODAY - timedelta(days), value, unit), on_event=on_event)
    return doubt and [choice.shown[1:] for choice in doubt.choices]


@pytest.mark.parametrize("on_event", [False, True])
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (997_123, (99_712, "km", None)),  # a digit added
        (999_712, (99_712, "km", None)),  # one typed twice
        (919_712, (99_712, "km", None)),  # a stray one
        (9_712, (99_712, "km", None)),  # a dropped one
        (97_912, (99_712, "km", None)),  # two swapped
        (39_712, (99_712, "km", None)),  # a wrong one
        (62_000, (62_000, "mi", None)),  # 99,779 km
        (40, (40, "km", 99_765)),  # a new meter
    ],
)
def test_the_likely_correction_comes_first_and_keeping_last(typed, meant, on_event):
    first, *_, last = offers(typed, on_event=on_event)
    assert (first, last) == (meant, (typed, "km", None))


def test_kilometres_typed_for_miles():
    assert offers(160_500, "mi", usual="mi")[0] == (160_500, "km", None)


@pytest.mark.parametrize("value", [98_765, 99_765, 120_000])
def test_a_possible_value_raises_no_doubt(value):
    assert offers(value) is None


def test_a_value_that_is_only_a_little_low_gets_no_invented_correction():
    assert offers(98_700) == [(98_700, "km", None)]


def test_no_new_meter_is_offered_where_later_readings_follow_the_old_one():
    assert offers(40, days=25) == [(40, "km", None)]


@given(st.integers(0, 10**12), st.integers(0, 1100), st.booleans())
def test_a_form_doubts_exactly_what_the_screening_flags_and_offers_only_what_it_accepts(
    value, days, on_event
):
    book, typed = logbook(), MeterValue(TODAY - timedelta(days), value, "km")
    doubt = doubt_about(book, typed, on_event=on_event)
    assert bool(doubt) == bool(book.adding(typed, on_event=on_event).flagged())
    if doubt:
        *corrections, keep = doubt.choices
        assert keep.shown == typed
        assert not any(book.adding(each.shown, on_event=on_event).flagged() for each in corrections)
