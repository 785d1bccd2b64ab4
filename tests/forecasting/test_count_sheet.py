"""The count sheet. North holds 2 of F-1 in no bin, 4 and 1 of B in two bins, and 7 of C."""

import re

import pytest

from forecasting.models import StockCount
from tests.forecasting.stores import COUNTED, TODAY, depot, fit, level, part, person, recompute
from tests.records import import_text

API = "/api/v1/count-sheet/"


@pytest.fixture
def url(stores):
    rows = [f"{row},{COUNTED},North" for row in ("B,4,A-10", "B,1,A-2", "C,7,A-2")]
    import_text("\n".join(["part_number,on_hand,bin,date,depot", *rows]))
    return f"/admin/stock/count/?store={depot('North').pk}"


def save(client, url, *counts, **more):
    typed = {f"count:{part(number).pk}:{name}": text for number, name, text in counts}
    page = client.post(url, {"date": TODAY, "when": "now"} | typed | more, follow=True)
    return " ".join(page.text.split())


def test_a_store_is_counted_by_bin_and_each_difference_is_shown(url, admin_client):
    listed = re.findall(r'aria-label="(\S+ (?:A-\d+)?)"', admin_client.get(url).text)
    assert listed == ["B A-2", "C A-2", "B A-10", "F-1 "]
    fit(TODAY, "N0")
    page = save(admin_client, url, ("B", "A-2", "1"), ("C", "A-2", "5"), ("F-1", "", "1"), ("B", "A-10", ""))
    for said in ("Count it in A-10 too", "2 fewer than the books", "The books agree", "Bin A-10"):
        assert said in page
    assert "1 more than the books" in save(admin_client, url, ("B", "A-10", "5"), ("C", "A-2", "6"))
    recompute()
    assert [level(number=number).on_hand for number in ("B", "C", "F-1")] == [6, 6, 1]
    assert ">-1<" in admin_client.get("/admin/forecasting/stockcount/").text
    assert "A-10" in admin_client.get(f"{url}&paper=1").text


@pytest.mark.parametrize(
    ("text", "more", "cause"),
    [("1O", {}, "Enter a number"), ("-1", {}, "from 0"), ("3", {"date": COUNTED}, "not of today")],
)
def test_an_error_saves_nothing_and_keeps_what_was_typed(url, admin_client, text, more, cause):
    page = save(admin_client, f"{url}&q=A-10", ("C", "A-2", "55"), ("B", "A-10", text), **more)
    assert (cause in page, 'value="55"' in page, f'value="{text}"' in page) == (True, True, True)
    assert not StockCount.objects.filter(on_hand=55).exists()


def test_another_depots_store_cannot_be_counted(url):
    south = person("view_stockcount", "add_stockcount", "change_stockcount", limited_to="South")
    assert "North" not in save(south, url, ("C", "A-2", "55"))
    assert not StockCount.objects.filter(on_hand=55).exists()


def test_the_api_lists_and_saves_a_sheet_once(url, api):
    assert [row["bin"] for row in api.get(API, {"depot": "North"}).json()["rows"]] == [
        "A-2",
        "A-2",
        "A-10",
        "",
    ]
    body = {"depot": "North", "counts": [{"part_number": "F-1", "on_hand": 5}]}
    assert api.post(API, body, format="json").json()["rows"][0]["difference"] == 3
    versions = StockCount.history.count()
    assert api.post(API, body, format="json").json()["rows"][0]["difference"] == 3
    assert StockCount.history.count() == versions
    fit(TODAY, "N0")
    assert api.post(API, body, format="json").json()["rows"][0]["difference"] == 5 - (2 - 1)
    assert "two counts" in api.post(API, body | {"counts": body["counts"] * 2}, format="json").text
    assert "not of today" in api.post(API, body | {"date": COUNTED}, format="json").json()["when"][0]
