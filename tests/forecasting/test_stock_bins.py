"""Counts of one moment add up over bins, and rivals for one bin do not."""

from datetime import date

import pytest

from fleet.models import Part
from fleet.services import save_record
from forecasting.catalogue import Catalogue
from forecasting.stock.positions import ledger_on
from tests.forecasting.stores import TODAY, count, depot, part
from tests.records import SMALL_FLEET, import_files

CASE = SMALL_FLEET.parent / "cases" / "stock_rows_collapse"
LATER = date(2024, 3, 5)


def stocktake(number="F-1", store=None):
    pk = part(number).pk
    return ledger_on(TODAY, Catalogue()).stores[pk, store and depot(store).pk][pk].count


@pytest.fixture
def filters(db):
    save_record(Part(number="F-1"))


def test_the_bins_of_a_file_add_up(db):
    import_files(CASE / "vehicles.csv", CASE / "parts.csv", CASE / "bins.csv")
    assert stocktake("P-1").on_hand == 8


def test_each_warehouse_is_a_store(db):
    import_files(CASE / "vehicles.csv", CASE / "parts.csv", CASE / "warehouses.csv")
    assert [stocktake("P-1", store).on_hand for store in ("North", "South")] == [4, 4]


def test_occurrences_and_fractions_add_up(filters):
    count(None, 0.1)
    count(None, 0.1, occurrence=2)
    count(None, 0.1, bin="Drum")
    assert (stocktake().on_hand, stocktake().warnings()) == (0.3, [])


@pytest.mark.parametrize("rivals", [(5, 9), (9, 5)])
def test_the_lower_of_two_counts_of_one_bin_stands(filters, rivals):
    count(None, rivals[0], bin="A1")
    count(None, rivals[1], bin="a1")
    count(None, 2, bin="B2")
    [warning] = stocktake().warnings()
    assert stocktake().on_hand == 7
    assert "two counts, 5 and 9" in warning


def test_a_bin_that_a_later_count_leaves_out_is_named(filters):
    for name, on_hand in (("A1", 4), ("B2", 3), ("C3", 0)):
        count(None, on_hand, bin=name)
    count(None, 2, LATER, bin="A1")
    [warning] = stocktake().warnings()
    assert stocktake().on_hand == 2
    assert "held this part before: B2." in warning


def test_a_later_count_without_a_bin_covers_the_whole_store(filters):
    count(None, 4, bin="A1")
    count(None, 6, LATER)
    assert (stocktake().on_hand, stocktake().warnings()) == (6, [])
