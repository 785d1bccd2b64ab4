"""A count is what the shelf holds at that moment, however it and the day's movements are entered."""

from datetime import timedelta

import pytest
from django.db.models import F

from fleet.models import Event
from forecasting.catalogue import Catalogue
from forecasting.models import StockCount
from forecasting.orders.receiving import receive
from forecasting.stock.positions import ledger_on
from tests.forecasting.stores import TODAY, count, depot, fit, part
from tests.records import import_text


def balance(name="North"):
    return ledger_on(TODAY, Catalogue()).balance(part().pk, depot(name).pk)


@pytest.fixture(params=["page", "api", "file"])
def count_now(request, api, admin_client):
    def enter(on_hand):
        facts = {"date": TODAY, "on_hand": on_hand}
        if request.param == "page":
            form = facts | {"part": part().pk, "depot": depot("North").pk}
            assert admin_client.post("/admin/forecasting/stockcount/add/", form).status_code == 302
        elif request.param == "api":
            body = facts | {"part_number": "F-1", "depot": "North"}
            assert api.post("/api/v1/stock-counts/", body).status_code == 201
        else:
            import_text(f"part_number,date,on_hand,depot\nF-1,{TODAY},{on_hand},North")

    return enter


def test_a_count_includes_what_was_entered_before_it_and_nothing_after(published, api, count_now):
    def move_parts(vehicle, received):
        """Adds `received` + 4 - 1 - 1 - 2 - 1 to the stock."""
        receive(published, {part(): received}, TODAY)
        import_text(
            f"part_number,quantity,date,ordered_on,depot,reference\nF-1,4,{TODAY},{TODAY},North,{vehicle}"
        )
        fit(TODAY, f"{vehicle}")
        import_text(f"vehicle,date,part_number,quantity,reference\nN9,{TODAY},F-1,1,{vehicle}")
        moved = {"part_number": "F-1", "source": "North", "target": "South", "date": TODAY, "quantity": 2}
        assert api.post("/api/v1/transfers/", moved | {"reference": vehicle}).status_code == 201
        issue = {"part_number": "F-1", "depot": "North", "date": TODAY, "quantity": 1, "occurrence": received}
        assert api.post("/api/v1/consumption/", issue).status_code == 201

    move_parts("N0", 5)
    count_now(15)
    assert (balance().on_hand, balance().count.difference) == (15, 15 - (2 + 5 - 1))
    move_parts("N1", 3)
    assert (balance().on_hand, balance("South").on_hand) == (15 + 3 - 1, 1 + 2 + 2)
    count_now(16)
    assert (balance().on_hand, balance().count.difference, balance().count.warnings()) == (16, 9 - 1, [])


def test_a_count_includes_the_other_files_of_its_import(stores):
    import_text(
        f"part_number,date,on_hand,depot\nF-1,{TODAY},7,North",
        f"part_number,date,quantity,depot\nF-1,{TODAY},3,North",
    )
    assert balance().on_hand == 7


def test_bins_that_are_counted_in_turn_add_up(stores):
    count("North", 5, TODAY, bin="A", end_of_day=False)
    fit(TODAY, "N0")
    count("North", 10, TODAY, bin="B", end_of_day=False)
    assert balance().on_hand == 14


def test_a_count_that_says_when_it_was_made_keeps_its_meaning(stores):
    fit(TODAY, "N0")
    StockCount.objects.create(part=part(), depot=depot("North"), date=TODAY, on_hand=9, end_of_day=False)
    assert balance().on_hand == 8
    count("North", 4, TODAY, end_of_day=True)
    fit(TODAY, "N1")
    assert balance().on_hand == 4


def test_an_evening_list_includes_the_jobs_that_are_entered_next_morning(stores):
    import_text(f"part_number,date,on_hand,depot\nF-1,{TODAY},7,North")
    fit(TODAY, "N0")
    Event.history.update(history_date=F("history_date") + timedelta(days=1))
    assert balance().on_hand == 7


@pytest.mark.parametrize("later", [{}, {"end_of_day": True}])
def test_the_same_figure_is_a_new_count_in_the_api_once_parts_have_moved(published, api, later):
    def post(**more):
        body = {"part_number": "F-1", "depot": "North", "date": TODAY, "on_hand": 15}
        return api.post("/api/v1/stock-counts/", body | more, format="json").status_code

    assert (post(), post()) == (201, 200)
    receive(published, {part(): 8}, TODAY)
    import_text(f"part_number,date,on_hand,depot\nF-1,{TODAY},15,North")
    assert balance().on_hand == 23
    assert (post(**later), post(**later), balance().on_hand) == (201, 200, 15)


@pytest.mark.parametrize(("in_b", "on_hand"), [(8, 13), (10, 15), (3, 13)])
def test_a_delivery_between_the_counts_of_two_bins_counts_once(published, in_b, on_hand):
    count("North", 5, TODAY, bin="A", end_of_day=False)
    receive(published, {part(): 8}, TODAY)
    count("North", in_b, TODAY, bin="B", end_of_day=False)
    assert (balance().on_hand, balance().count.difference) == (on_hand, on_hand - (2 + 8))
    assert "between the counts of two bins" in balance().count.warnings()[0]
    count("North", 13, TODAY, bin="A", end_of_day=False)
    assert (balance().on_hand, balance().count.warnings()) == (13 + in_b, [])


def test_the_difference_after_a_recount_is_called_that_of_the_day(published):
    count("North", 5, TODAY, end_of_day=False)
    assert balance().count.difference_in_words() == "That count found 3 more than the books held."
    receive(published, {part(): 8}, TODAY)
    count("North", 6, TODAY, end_of_day=False)
    assert "that day's count and recount found 4 fewer" in balance().count.difference_in_words()
