"""Files as people really save them."""

import io
import zipfile
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from fleet.importing.kinds import EVENTS, READINGS, VEHICLES
from fleet.tables import ReadOptions, TableError, limits, read_table
from fleet.tables.conventions import date_meanings
from fleet.tables.writer import to_csv
from tests.exchange.support import workbook
from tests.records import SMALL_FLEET

LAYOUTS = [kind.layout for kind in (VEHICLES, READINGS, EVENTS)]
HEAD = "vehicle,date,odometer,unit\n"
ROW = {"vehicle": "007", "date": date(2022, 5, 17), "odometer": 22000.0, "unit": "km"}
CELLS = [list(ROW), list(ROW.values())]


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table("f", content, LAYOUTS, ReadOptions(**options))


def values(content, **options):
    return [row.values for row in read(content, **options).rows]


@pytest.mark.parametrize(
    "text",
    [
        f"\ufeff{HEAD}007,2022-05-17,22000,km",
        "sep=;\nvehicle;date;odometer;unit\n007;17.05.2022;22 000;km\n;;;",
        f'{HEAD}="007",2022-05-17 23:59:00Z,22000 km,',
        "vehicle,date,odometer,unit,description\n007,2022-05-17,22000,km,monthly",
        f"{HEAD}007,2022-05-17,２２０００,km\n\x1a",
        f"{HEAD}\n\ufeff{HEAD}\u200e007 ,17. Mai 2022,2.2E+04,km",
        "Fleet No.\tDate\tOdometer in km\tDriver\n007\t17 de mayo de 2022\t22000\tAnn",
        ",Vehicle ID,Vehicle Name,Date,Odometer Value,Unit,Notes\n0,5,007,2022-05-17,22000,km,checked",
    ],
)
def test_it_gives_the_same_row_as_a_clean_file(text):
    assert values(text) == [ROW]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{HEAD}7,2022-05-17,22.000,km",
            "row 2, column odometer: .*can mean 22 .* or 22000 .*--decimal-mark",
        ),
        (f"{HEAD}7,13/01/2022,1,km\n7,01/13/2022,1,km", "row 3, column date: The date order changes.* row 2"),
        (f"{HEAD}7,14698,1,km", "“14698” is not a date"),
        (f"{HEAD}7,2022-05-17,100 mi,km", "is in mi, but the row's unit is km"),
        (f'{HEAD}7,2022-05-17,"1,km\n8,2022-05-17,1,km', "row 2: .*quotation marks"),
        ("vehicle,date,date,odometer\n7,2022-05-17,2022-05-18,1", "Several columns stand for date"),
        (f"{HEAD}Автобус,2022-05-17,1,km".encode("cp1251"), "row 2: .*--encoding"),
        (f"{HEAD}Koło,2022-05-17,1,km".encode("cp1250"), "row 2: .*--encoding"),
        (f"{HEAD}é,2022-05-17,1,km\n".encode() + b"\xe9,2022-05-17,1,km", "row 3: The file mixes UTF-8"),
        (b"%PDF-1.7\n\0\0\x01 and much more besides", "not a text table or a workbook"),
        (b"PK\x03\x04 cut short", "The workbook cannot be read"),
        ("", "No heading row"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(text, message):
    with pytest.raises(TableError, match=message):
        read(text)


def test_a_stated_encoding_is_used():
    assert values(f"{HEAD}Koło,2022-05-17,1,km".encode("cp1250"), encoding="cp1250")[0]["vehicle"] == "Koło"
    with pytest.raises(TableError, match="“rot13” is not an encoding"):
        read(HEAD, encoding="rot13")


def test_a_decimal_comma_is_not_dropped():
    rows = values(
        "vehicle;date;component;event;cost\n7;2022-05-17;a;repair;9,99\n7;2022-05-18;a;repair;1.200"
    )
    assert [row["cost"] for row in rows] == [9.99, 1200]


def test_one_date_settles_the_order_of_the_whole_file():
    rows = values(f"{HEAD}7,03/04/2022,1,km\n7,04/13/2022,2,km")
    assert [row["date"] for row in rows] == [date(2022, 3, 4), date(2022, 4, 13)]


def test_a_month_that_could_be_two_is_no_date():
    assert date_meanings("3 jui 2022") == {}
    assert date_meanings("3 juil. 2022")["dmy"] == date(2022, 7, 3)


def test_a_default_fills_only_what_the_file_leaves_open():
    text = "Date,Odometer,unit\n2022-05-17,22000,\n2022-05-18,5 h,"
    rows = values(text, defaults={"vehicle": "007", "unit": "km"})
    assert (rows[0], rows[1]["unit"]) == (ROW, "h")
    with pytest.raises(TableError, match="The default “01/02/2022” is not clear"):
        read("vehicle,odometer\n7,1", defaults={"date": "01/02/2022"})


def test_an_old_excel_file_reads_like_the_clean_one():
    old = Path(__file__).parents[1] / "exchange" / "data" / "events.xls"
    assert values(old.read_bytes()) == values((SMALL_FLEET / "events.csv").read_bytes())


def test_an_open_document_sheet_is_read():
    def text(value):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    day = '<table:table-cell office:value-type="date" office:date-value="2022-05-17"/>'
    number = '<table:table-cell office:value-type="float" office:value="22000"/>'
    rows = ["".join(map(text, ROW)), text("007") + day + number + text("km")]
    sheet = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<office:body><table:table table:name="A">{sheet}</table:table></office:body>'
        )
    assert values(content.getvalue()) == [ROW]


def test_a_workbook_keeps_its_numbers():
    row = values(workbook(A=[CELLS[0], [1234, ROW["date"], 123.456, "h"]]))[0]
    assert (row["vehicle"], row["odometer"]) == ("1234", 123.456)


def test_the_sheet_is_asked_for_only_if_several_hold_a_table():
    assert values(workbook(Cover=[["Fleet log"]], Log=CELLS)) == [ROW]
    both = workbook(Old=CELLS[:1], New=CELLS)
    with pytest.raises(TableError, match=r"The sheets Old, New each hold a table.*--sheet"):
        read(both)
    assert values(both, sheet="new") == [ROW]


def test_merged_names_hold_for_each_row_and_error_cells_are_reported():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["vehicle", "model", "in_service", "depot", "retired"])
        sheet.write_row(1, 0, ["A", "Bus", "2020-01-01"])
        sheet.write_row(2, 0, ["B", "Bus", "2020-01-01"])
        sheet.merge_range("D2:D3", "North")
        sheet.write_formula("E3", "=1/0", None, "#DIV/0!")
    table = read(content.getvalue())
    assert [row.values["depot"] for row in table.rows] == ["North", "North"]
    assert "an error, such as E3" in table.notes[0]


def test_the_limits_are_above_real_use():
    assert limits.MAX_ROWS >= 5_000_000
    assert limits.MAX_BYTES >= 500 * 2**20


def test_too_many_rows_are_refused():
    with pytest.raises(TableError, match="more than 6,000,000 rows"):
        read(HEAD + "\n" * (limits.MAX_ROWS + 1))


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(TableError, match="The workbook unpacks to"):
        read(workbook(A=CELLS))


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(ROW))
        sheet.write("CZ400000", "x")
    with pytest.raises(TableError, match="column CZ and row 400,000"):
        read(content.getvalue())


def test_text_that_looks_like_a_formula_is_written_as_text():
    assert to_csv(["a", "b"], [{"a": "=1+1", "b": -2}]) == "a,b\n'=1+1,-2\n"
