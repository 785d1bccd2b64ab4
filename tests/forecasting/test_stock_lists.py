"""Stock lists and lists of use, as storerooms keep them. All rows are made up, but for the RAF's."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db.models import Max, Min, Sum
from python_calamine import CalamineWorkbook

from exchange.models import Upload
from fleet.models import ComponentPart, Consumption, Part
from forecasting.catalogue import Catalogue
from forecasting.models import StockCount
from forecasting.stock.positions import ledger_on
from tests.exchange.support import TWO_DEPOTS, Wizard, workbook
from tests.records import SMALL_FLEET, import_files, import_text, run
from tests.shared_data import shared_path
from tests.workshop.support import logged_in

pytestmark = pytest.mark.django_db

CASES = SMALL_FLEET.parent / "cases"
JANUARY, FEBRUARY, MARCH = (date(2023, month, 1) for month in (1, 2, 3))


def counts():
    rows = StockCount.objects.values_list("part__number", "depot__name", "bin", "on_hand")
    return sorted(rows, key=str)


def use():
    rows = Consumption.objects.order_by().values_list("part__number", "date").annotate(Sum("quantity"))
    return {(number, day): quantity for number, day, quantity in rows}


def import_book(tmp_path, **sheets):
    (tmp_path / "book.xlsx").write_bytes(workbook(**sheets))
    return import_files(tmp_path / "book.xlsx")


def test_one_sheet_gives_the_part_and_its_count():
    import_files(CASES / "parts_headings" / "parts_with_stock.csv")
    part = ComponentPart.objects.get(component__name="Belt").part
    assert (part.supplier.name, part.lead_time_days, part.unit_cost) == ("Acme", 90, Decimal("12.50"))
    assert (counts(), StockCount.objects.get().date) == ([("B-1", None, "", 7)], date(2023, 7, 1))


def test_a_dated_count_changes_no_kit():
    import_text("component,part_number\nBelt,NEW")
    output = import_text("component,part_number,date,on_hand\nBelt,OLD,2023-07-01,3\nBelt,NEW,2023-07-01,1")
    assert "kit of Belt, which stays" in output
    assert ComponentPart.objects.get().part.number == "NEW"


def test_two_sheets_are_read_together_and_the_parts_list_comes_first(tmp_path):
    stock = [["SKU", "QOH", "Avg Cost", "Count date"], [12, 4.5, 9, 39448]]
    import_book(tmp_path, Stock=stock, Parts=[["SKU", "Item", "Unit Price"], [12, "Oil", 8]])
    assert Part.objects.values_list("number", "name", "unit_cost").get() == ("12", "Oil", 8)
    assert StockCount.objects.values_list("date", "on_hand").get() == (date(2008, 1, 1), 4.5)


def test_a_list_for_looking_up_leaves_a_workbook_as_it_was_read(tmp_path):
    buses = [["vehicle", "model", "in_service"], [12, "Bus", date(2022, 1, 1)]]
    assert "sheets Prices are not read" in import_book(
        tmp_path, Prices=[["Item", "Price"], ["A", 1]], Buses=buses
    )


def test_a_list_without_a_date_is_todays(settings):
    settings.AS_OF = date(2024, 3, 10)
    output = import_text(
        "Item,Description,Qty (l),Last order date\nOIL,Engine oil,40.5,2024-01-01\nX,Not counted,,"
    )
    for said in (
        "(stock): 1 added",
        "counted today, 2024-03-10",
        "“Last order date” was ignored",
        "no count: 1",
    ):
        assert said in output
    assert StockCount.objects.values_list("date", "on_hand", "part__unit").get() == (
        settings.AS_OF,
        40.5,
        "l",
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Part,Location,Aisle,Bin,QOH\nP,North,1,A,4\nP,North,2,A,3",
            [("North", "1 A", 4), ("North", "2 A", 3)],
        ),
        ("Item,Location,Stock\nP,Cage,4\nP,R12,3", [(None, "Cage", 4), (None, "R12", 3)]),
        ("Item No,Warehouse,Location,Qty on hand\nP,South,R1,4", [("South", "R1", 4)]),
        ("Item No,In stock\nP,4\nP,4", [(None, "", 4), (None, "", 4)]),
    ],
)
def test_stores_and_bins(text, expected):
    import_text(TWO_DEPOTS, text)
    assert [row[1:] for row in counts()] == expected


def test_what_would_count_for_nothing_is_said():
    output = import_text(TWO_DEPOTS, "Item,Warehouse,QOH\nP,Main,4\nP,Main,3")
    assert "different counts for one place and day: 1" in output
    assert "no vehicle belongs to Main" in output


def test_totals_are_left_out_and_checked():
    rows = "A,Pad,4\nB,Disc,6\nBrakes total,,10\n"
    rows += "Total Rubia,Oil,20\nC,TOTAL Quartz,1\n,Subtotal,21\nGrand Total,,{}"
    output = import_text(f"Item,Description,QOH\n{rows.format(31)}")
    assert [row[0] for row in counts()] == ["A", "B", "C", "Total Rubia"]
    assert "left out the rows of totals: 4, 7, 8." in output
    assert "row 8 is 35, but the rows above it add up to 31" in import_text(
        f"Item,Description,QOH\n{rows.format(35)}"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Item,Description,QOH\nA,Pad,4\n,Disc,6", "row 3, column part_number: A value is needed"),
        ("Item,Description,QOH\nNORTH,,\nA,Pad,4", "row 2, column on_hand: A value is needed"),
        ("Item,QOH,Date\nA,4,", "row 2, column date: A value is needed"),
        ("Item,QOH\nA,-4", "row 2, column on_hand: Enter a number from 0"),
        ("Item,Description,QOH\nA,Pad,4\nVendor,Item,Price\nAcme,A,3", "several tables"),
        ("Item,Jan,Feb,Mar\nA,1,2,3", "Which year are the months"),
        ("Item,2023-01-02,2023-01-09\nA,1,2", "do not each stand for a month"),
        ("Item,Jan 2023,Jan 2190\nA,1,2", "row 2, column Jan 2190: January 2190 has not begun"),
        ("Item,Jan 2023,Feb 2023\nA,1,some", "row 2, column Feb 2023: “some” is not a number"),
    ],
)
def test_what_is_unclear_stores_nothing(text, message):
    with pytest.raises(CommandError, match=message):
        import_text(text)
    assert not Part.objects.exists()


def test_someone_who_may_only_count_changes_no_part():
    import_text("part_number,unit_cost\nP,5")
    wizard = Wizard(
        logged_in("add_upload", "add_stockcount"), "part_number,date,on_hand,Price\nP,2023-01-01,3,9"
    )
    assert "known parts keep their names" in wizard.commit().text
    assert (Part.objects.get().unit_cost, StockCount.objects.count()) == (5, 1)


def test_issues_that_may_be_something_else_are_pointed_out():
    output = import_text("Material,Posting Date,Quantity\nA,2023-01-05,-2\nB,2023-01-05,-1")
    assert "most quantities are negative" in output
    assert "--kind stock" in output


def test_issues_and_returns_import_once_and_export_again(tmp_path):
    text = "part_number,date,quantity,depot\nP,2023-01-05,2,North\nP,2023-01-05,2,North\nP,Feb 2023,-0.5,"
    with pytest.raises(CommandError, match="Unknown part “P”"):
        import_text(text, options=())
    assert "(consumption): 3 added" in import_text(text)
    assert use() == {("P", date(2023, 1, 5)): 4, ("P", FEBRUARY): -0.5}
    assert "0 added, 3 already there" in import_files(
        run("export_records", tmp_path, "--kind", "consumption").strip()
    )


@pytest.mark.parametrize(
    "months",
    [
        "JAN23,FEB23,MAR23",
        "2023-01,2023-02,2023-03",
        "Jan 2023,February 2023,Qty Mar-23",
        "01/01/2023,01/02/2023,01/03/2023",
        "1/31/2023,2/28/2023,3/31/2023",
        "44927,44958,44986",
        "202301,2023M02,03.2023",
    ],
)
def test_a_column_for_each_month(months):
    output = import_text(f"Part No,{months},Total\nA,1,,2,3\nB,0,4,0,4\nTotal,1,4,2,7")
    assert use() == {("A", JANUARY): 1, ("A", MARCH): 2, ("B", FEBRUARY): 4}
    assert "“Total” agrees with the months" in output
    assert "Their quantities agree" in output


def test_date_cells_as_headings_bring_the_part_and_its_stock(tmp_path):
    rows = [
        ["Item", "Description", "Lead Time (weeks)", JANUARY, FEBRUARY, "On hand", "Total"],
        ["A", "Pad", 2, 1, 2, 9, 5],
    ]
    assert "Row 2 states 5, and its months add up to 3" in import_book(tmp_path, Use=rows)
    assert Part.objects.values_list("name", "lead_time_days").get() == ("Pad", 14)
    assert (use(), counts()) == ({("A", JANUARY): 1, ("A", FEBRUARY): 2}, [("A", None, "", 9)])


def test_a_row_for_each_year_runs_on_past_december():
    import_text("Item,Year,Nov,Dec,Jan\nA,2021,1,0,0\nA,2022,0,0,2")
    assert use() == {("A", date(2021, 11, 1)): 1, ("A", JANUARY): 2}


def test_months_of_zeros_keep_the_span_and_empty_ones_do_not():
    import_text("Item,2022-12,2023-01,2023-02,2023-03,2023-04,2190-01\nB,0,0,0,0,,0\nA,0,3,0,0,,0")
    span = Consumption.objects.aggregate(first=Min("date"), last=Max("date"))
    assert (span["first"], span["last"], Consumption.objects.count()) == (date(2022, 12, 1), MARCH, 3)


def test_a_later_list_completes_a_month():
    later = "Item,Jan 23,Feb 23\nA,4,6"
    import_text("Item,Jan 23,Feb 23\nA,5,3")
    assert "below the stored ones, which stay: 1" in import_text(later)
    import_text(later)
    assert use() == {("A", JANUARY): 5, ("A", FEBRUARY): 6}
    run("undo_import", Upload.objects.latest("pk").pk)
    assert use() == {("A", JANUARY): 5, ("A", FEBRUARY): 3}


def test_a_count_in_mid_month_already_allows_for_that_months_use():
    import_text("Item,Jan 23,Feb 23,Mar 23\nA,5,3,2", "part_number,date,on_hand\nA,2023-02-15,10")
    pk = Part.objects.get().pk
    ledgers = [ledger_on(day, Catalogue()) for day in (date(2023, 2, 28), date(2023, 3, 31))]
    assert [ledger.stores[pk, None][pk].on_hand for ledger in ledgers] == [10, 8]


def test_the_page_keeps_the_months_when_columns_are_mapped(admin_client):
    wizard = Wizard(admin_client, "Teil,Jan 23,Feb 23\nA,5,3", create_missing="on")
    mapping = {"column_0": "part_number", "column_1": "month_quantity", "column_2": "month_quantity"}
    wizard.post("columns/0/", mapped="consumption", kind="consumption", **mapping)
    wizard.commit()
    assert use() == {("A", JANUARY): 5, ("A", FEBRUARY): 3}


def test_issues_have_a_page_and_a_route(admin_client, api):
    import_text("part_number,name\nP,Pad", TWO_DEPOTS)
    rows = [{"part_number": "p", "date": "2023-01-05", "quantity": 1.5, "occurrence": n} for n in (1, 2)]
    limited = logged_in("add_consumption", depot="North")
    assert limited.post("/api/v1/consumption/bulk/", rows, "application/json").status_code == 403
    assert api.post("/api/v1/consumption/bulk/", rows).json() == {"added": 2, "already_recorded": 0}
    assert [row["quantity"] for row in api.get("/api/v1/consumption/?part_number=P").json()["results"]] == [
        1.5,
        1.5,
    ]
    assert admin_client.get("/admin/fleet/consumption/?q=pad").context["cl"].result_count == 2


def test_the_raf_workbook_imports_as_published():
    path = shared_path("raf/demand.xls")
    published = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1:]
    import_files(path)
    parts = {
        number: rest
        for number, *rest in Part.objects.values_list("number", "name", "lead_time_days", "unit_cost")
    }
    used = dict(Consumption.objects.order_by().values_list("part__number").annotate(Sum("quantity")))
    assert len(parts) == len(published) == 5000
    for number, name, months, price, *demand in published:
        stored = parts[f"{number:.0f}"]
        assert (stored[0], float(stored[2]), used[f"{number:.0f}"]) == (
            name.strip(),
            pytest.approx(price),
            sum(demand),
        )
        assert abs(stored[1] - months * 30.44) < 1
    span = Consumption.objects.aggregate(first=Min("date"), last=Max("date"))
    assert (span["first"], span["last"]) == (date(1996, 1, 1), date(2002, 12, 1))


def test_a_list_says_what_it_changes_in_known_parts():
    import_text("part_number,name,unit_cost\nA,Belt,5\nB,Hose,7")
    output = import_text("part_number,name,supplier,unit_cost,on_hand\nA,Belt,Acme,5,1\nB,Hose,Acme,8,1")
    assert "known parts that it changes: 2. " in output
    assert "Supplier: 2, such as A from nothing to “Acme”." in output
    assert "cost: 1, such as B from “7.00” to “8.00”." in output
    assert "Name:" not in output
