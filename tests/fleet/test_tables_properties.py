"""The readers give the right value or a clear refusal, and never crash."""

import csv
import io
from contextlib import suppress
from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from fleet.tables import Column, Layout, ReadOptions, TableError, read_table
from fleet.tables.conventions import date_meanings, number_meanings
from fleet.tables.writer import to_csv, to_xlsx

LOG = Layout("log", (Column("name", required=True), Column("day", "date"), Column("amount", "meter")))
DAYS = st.dates(date(1970, 1, 1), date(2040, 1, 1))
CENTS = st.integers(0, 10**11)
DATE_STYLES = {
    "dmy": ["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d.%m.%y", "%d/%m/%Y %H:%M", "%d %b %Y", "%d-%b-%y"],
    "mdy": [
        "%m/%d/%Y",
        "%m/%d/%y",
        "%m/%d/%Y %I:%M %p",
        "%B %d, %Y",
        "%A, %B %d, %Y",
        "%Y-%m-%dT23:30:00-08:00",
    ],
}
NUMBER_STYLES = {"point": [".", ".,", ".'", ". "], "comma": [",", ",.", ", ", ",\u00a0"]}


def styles(table):
    return st.sampled_from([(convention, style) for convention, each in table.items() for style in each])


def spelt(cents, style):
    whole, fraction = divmod(cents, 100)
    return f"{whole:,}".replace(",", style[1:]) + (f"{style[0]}{fraction:02}" if fraction else "")


def values(content, options=None):
    return [row.values for row in read_table("f", content, [LOG], options).rows]


@given(CENTS, styles(NUMBER_STYLES))
def test_a_number_has_its_value_under_its_own_decimal_mark(cents, style):
    assert number_meanings(spelt(cents, style[1]))[style[0]] == float(f"{cents}e-2")


@given(DAYS, styles(DATE_STYLES))
def test_a_date_has_its_value_under_its_own_order(day, style):
    assert date_meanings(day.strftime(style[1]))[style[0]] == day


@given(st.text() | st.text("0123456789.,-+/e: '٣²", max_size=14))
def test_any_text_is_a_finite_number_a_likely_date_or_neither(text):
    assert all(abs(value) < float("inf") for value in number_meanings(text).values())
    assert all(1900 <= day.year < 2200 for day in date_meanings(text).values())


@given(
    st.lists(st.tuples(st.sampled_from(["007", "Éa, b", 'x "y"; z']), DAYS, CENTS), min_size=1, max_size=4),
    styles(DATE_STYLES),
    styles(NUMBER_STYLES),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_table_is_read_right_or_asked_about(rows, dates, numbers, separator, encoding, line_end):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    writer.writerows([["Workshop log"], [], ["Name", " DAY ", "amount"]])
    writer.writerows((name, day.strftime(dates[1]), spelt(cents, numbers[1])) for name, day, cents in rows)
    content = text.getvalue().encode(encoding)
    expected = [{"name": name, "day": day, "amount": float(f"{cents}e-2")} for name, day, cents in rows]
    assert values(content, ReadOptions(dates[0], numbers[0])) == expected
    try:
        assert values(content) == expected
    except TableError as error:
        assert "is ambiguous" in str(error)


GOOD = [
    to_csv(["name", "day", "amount"], [{"name": "é", "day": date(2020, 1, 2), "amount": 1.5}] * 3).encode(),
    to_xlsx(["name", "day", "amount"], [{"name": "é", "day": date(2020, 1, 2), "amount": 1.5}] * 3),
]


@given(st.sampled_from(GOOD), st.integers(0, 10**6), st.integers(0, 40), st.binary(max_size=20))
def test_a_damaged_file_is_read_or_refused(good, place, length, damage):
    start = place % len(good)
    with suppress(TableError):
        assert all("name" in row for row in values(good[:start] + damage + good[start + length :]))


@given(
    st.text("'=+-@\"{}\n,;07aé ", min_size=1).map(str.strip).filter(bool),
    st.integers(0, 10**7).map(lambda thousandths: thousandths / 1000),
)
def test_what_is_written_is_read_again_unchanged(name, amount):
    rows = [{"name": name, "amount": amount}]
    assert values(to_csv(["name", "amount"], rows).encode()) == rows
    assert values(to_xlsx(["name", "amount"], rows)) == rows
