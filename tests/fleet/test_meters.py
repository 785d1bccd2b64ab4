"""Screening a meter's values, and carrying usage across its replacements."""

import pytest

from fleet.derive.meter import MeterLimits, derive_meter
from fleet.derive.rows import ReadingRow, VehicleRow


def meter(*readings, events=(), age_known=True):
    rows = [ReadingRow(index, day, value, "km", *rest) for index, (day, value, *rest) in enumerate(readings)]
    stated = [(index, day, value) for index, (day, value) in enumerate(events)]
    vehicle = VehicleRow(1, "A", 1, None, 0, None, 0, original_parts=False, age_known=age_known)
    return derive_meter(rows, stated, vehicle, MeterLimits(daily=2000, delivery=5000))


@pytest.mark.parametrize(
    ("values", "flags"),
    [
        ([0, 3000, 6000, 9000], {}),
        ([0, 3000, 600, 9000], {2: "backwards"}),
        ([0, 30000, 6000, 9000], {1: "too_high"}),
        ([0, 3000, 6000, 5500], {3: "backwards"}),
        ([0, 3000, 6000, 45000, 12000], {3: "too_high"}),
        ([0, 3000, 6000, 90000], {3: "too_high"}),
        ([0, 300000, 600000, 9000, 12000], {1: "too_high", 2: "too_high"}),
        ([0, 3000, 3000, 3000], {}),
    ],
)
def test_the_odd_value_is_the_one_doubted(values, flags):
    assert meter(*((30 * month, value) for month, value in enumerate(values))).reading_flags == flags


def test_two_readings_on_one_day_are_both_kept():
    history = meter((0, 0), (10, 1000), (10, 1200))
    assert (history.reading_flags, history.timeline.recent_rate()) == ({}, 120)


def test_usage_carries_across_two_replaced_meters():
    history = meter((0, 0), (100, 10000, 0), (200, 9000, 50000), (300, 58000))
    assert history.timeline.known_at(300) == 10000 + 9000 + 8000


def test_on_the_day_of_a_swap_a_value_belongs_to_the_nearer_meter():
    history = meter((0, 0), (100, 10000, 0), (200, 9000), events=[(100, 9990), (100, 15)])
    assert (history.event_usage, history.event_flags) == ({0: 9990, 1: 10015}, {})


def test_a_typing_error_in_a_swap_does_not_shift_later_usage():
    history = meter((0, 0), (50, 5000), (100, 1000000, 0), (200, 10000))
    assert (history.reading_flags, history.timeline.known_at(200)) == ({2: "too_high"}, 20000)


def test_an_event_never_displaces_a_reading():
    history = meter((0, 0), (100, 10000), events=[(40, 20000), (60, 21000), (80, 22000)])
    assert (history.reading_flags, set(history.event_flags.values())) == ({}, {"unreachable"})


def test_late_paperwork_keeps_the_old_meters_value_on_the_old_meter():
    history = meter((0, 0), (181, 18000, 0), (365, 18000), events=[(183, 17950), (190, 900)])
    assert history.event_usage == {0: 17950, 1: 18900}


def test_an_outlier_does_not_set_the_usual_pace():
    assert meter((0, 0), (151, 15000), (181, 180000, 0), (365, 18000)).reading_flags == {2: "too_high"}


@pytest.mark.parametrize(
    ("readings", "zeros"),
    [
        ([(0, 0), (20, 0), (60, 4000)], []),  # a new vehicle that stood for a while
        ([(900, 0), (930, 3000), (960, 6000)], []),  # a meter that was fitted late
        ([(0, 0), (100, 10000, 0), (103, 0), (200, 9000)], []),  # a new meter
        ([(0, 0), (100, 10000, 0), (150, 5000), (170, 0), (200, 9000)], [3]),
        ([(0, 0), (580, 0), (1130, 154000), (1460, 200000)], [1]),
        ([(900, 0), (930, 0), (960, 0), (990, 50000), (1020, 53000)], [0, 1, 2]),
        ([(900, 0), (930, 0)], [0, 1]),
        ([(900, 0, None, True)], []),  # confirmed
    ],
)
def test_a_zero_is_believed_only_where_the_meter_was_new(readings, zeros):
    assert meter(*readings).reading_flags == dict.fromkeys(zeros, "zero")


def test_a_zero_at_the_start_of_the_records_is_judged_by_the_next_values():
    assert meter((0, 0), (30, 3000), (60, 6000), age_known=False).reading_flags == {}
    assert meter((0, 0), (30, 50000), (60, 53000), age_known=False).reading_flags == {0: "zero"}
