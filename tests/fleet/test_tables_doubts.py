"""What the reader does with files that it could misread: it asks, or says what it assumed."""

from datetime import date

import pytest

from fleet.importing.kinds import EVENTS, READINGS, VEHICLES
from fleet.tables import ReadOptions, TableError, read_table
from tests.exchange.support import workbook
from tests.records import SMALL_FLEET

CASES = SMALL_FLEET.parent / "cases"
LAYOUTS = [VEHICLES.layout, READINGS.layout, EVENTS.layout]
ONE_VEHICLE = ReadOptions(defaults={"vehicle": "A", "unit": "km"})
LOG = "Date,Odo\n2024-03-10,81200\n2024-03-24,81850\n"


def read(content, options=ONE_VEHICLE):
    return read_table("f", content.encode() if isinstance(content, str) else content, LAYOUTS, options)


def short_year(years_ahead):
    return f"{(date.today().year + years_ahead) % 100:02}"


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ((CASES / "sectioned_export" / "backup.csv").read_bytes(), "2 and 6"),
        (f"{LOG}## Costs\nOdo,Date\n0,2024-02-08", "1 and 5"),
        (f"{LOG}\nTag,Betrag\n2024-02-08,120", "1 and 5"),
        (f"Tag,Liter,Preis\n2024-02-08,41,70\n2024-02-09,39,66\n\n{LOG}", "1 and 5"),
        (
            workbook(S=[["Day", "Odo"], [date(2024, 1, 1), 5], [], ["Date", "Odo"], [date(2024, 2, 1), 0]]),
            "1 and 4",
        ),
    ],
    ids=["case", "below", "foreign below", "foreign above", "sheet"],
)
def test_several_tables_in_one_file_are_asked_about(content, rows):
    with pytest.raises(TableError, match=f"several tables, with headings in rows {rows}"):
        read(content)


@pytest.mark.parametrize(
    "title", ["Depot:,North\nPrinted:,2024-04-01\nPages:,1", "User,Date,Page\nstores,2024-04-01,1", "Meters"]
)
def test_a_title_block_is_no_table(title):
    assert [row.values["odometer"] for row in read(f"{title}\n{LOG}").rows] == [81200, 81850]


@pytest.mark.parametrize(
    ("content", "row"),
    [
        ((CASES / "stray_quote" / "log.csv").read_bytes(), 1),
        (f'Log\n"{LOG}', 2),
        (f'{LOG}2024-04-01,"9"9', 4),
    ],
    ids=["case", "never closed", "in a row"],
)
def test_a_stray_quotation_mark_is_named(content, row):
    with pytest.raises(TableError, match=f"row {row}: .*quotation marks"):
        read(content)


def test_an_old_vehicle_keeps_its_century():
    table = read((CASES / "two_digit_year" / "vehicles.csv").read_bytes(), None)
    assert [row.values["in_service"] for row in table.rows] == [date(1946, 1, 1), date(1948, 1, 1)]
    assert "“01-Jan-46” is 1 January 1946" in table.notes[0]


def test_a_planned_date_may_lie_ahead():
    text = f"vehicle,model,in_service,retired\nA,Bus,01-Jan-{short_year(1)},01-Jan-{short_year(16)}"
    values = read(text, None).rows[0].values
    assert (values["in_service"].year, values["retired"].year) == (
        date.today().year + 1,
        date.today().year + 16,
    )


# 1 January 2008 is day 39448 in Excel's 1900 system.
@pytest.mark.parametrize(
    "content",
    ["Date,Odo\n39448,5", "Date;Odo\n39448,75;5", workbook(S=[["Date", "Odo"], [39448.75, 5]])],
    ids=["whole", "with a time", "workbook"],
)
def test_a_spreadsheets_date_number_is_read_and_said(content):
    table = read(content)
    assert table.rows[0].values["date"] == date(2008, 1, 1)
    assert "is 1 January 2008" in table.notes[0]


@pytest.mark.parametrize("number", ["2023", "12000", "91000"])
def test_other_numbers_are_no_dates(number):
    with pytest.raises(TableError, match="is not a date"):
        read(f"Date,Odo\n{number},5")


def test_a_number_that_a_spreadsheet_shortened_gets_a_warning():
    table = read("vehicle,model,in_service\n1E5,Bus,2020-01-01\n9.55167E+12,Bus,2020-01-01", None)
    [note] = table.notes
    assert "“9.55167E+12” in row 3, column vehicle" in note
