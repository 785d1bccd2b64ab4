import pytest
from django.core.exceptions import ValidationError
from scipy.stats import poisson

from fleet.models import ComponentPart, Part
from fleet.services import save_record
from forecasting.models import Order
from tests.forecasting.stores import (
    TODAY,
    add_component,
    change_part,
    count,
    fit,
    level,
    line,
    open_stores,
    order,
    part,
    recompute,
)
from tests.records import report


def figures(found):
    return found.order_up_to, found.on_hand, found.on_order, found.quantity


def test_each_depot_orders_up_to_its_own_quantile_and_shows_why(stores):
    assert figures(line("North")) == (poisson.ppf(0.95, 6), 2, 0, 8)
    assert figures(line("South")) == (poisson.ppf(0.95, 3), 1, 0, 5)
    assert line().workings[-1] == "10 − 2 on hand − 0 on order = 8."
    row = next(row for row in report("orders") if row["depot"] == "North")
    assert row.items() >= {"month": "2024-03", "status": "draft", "part_number": "F-1", "quantity": 8}.items()


@pytest.mark.parametrize(
    ("terms", "quantity"),
    [
        ({"pack_size": 5}, 10),
        ({"min_order": 13, "pack_size": 4}, 16),
        ({"service_level": 0.99}, poisson.ppf(0.99, 6) - 2),
        ({"lead_time_days": 90}, poisson.ppf(0.95, 12) - 2),
    ],
)
def test_the_terms_of_the_part_set_the_quantity(stores, terms, quantity):
    change_part(**terms)
    recompute()
    assert line().quantity == quantity


def test_a_minimum_order_is_no_reason_to_order(stores):
    change_part(min_order=50)
    count("North", 10, TODAY)
    recompute()
    assert line().quantity == 0


def test_counts_without_a_depot_make_one_central_order(known_demand, settings):
    open_stores(settings, counts=[(None, 4)])
    assert Order.objects.count() == 1
    assert figures(line(None)) == (poisson.ppf(0.95, 9), 4, 0, 10)


def test_a_part_that_serves_two_components_covers_their_total(stores):
    save_record(ComponentPart(component=add_component("Second filter"), part=part()))
    recompute()
    assert line().components == ["Filter", "Second filter"]
    assert line().order_up_to == poisson.ppf(0.95, 12) < 2 * poisson.ppf(0.95, 6)


def test_lines_that_cannot_be_computed_are_listed(stores):
    add_component("Unnumbered")
    save_record(ComponentPart(component=add_component("Uncounted"), part=save_record(Part(number="U-1"))))
    save_record(ComponentPart(component=add_component("Unknown", None), part=save_record(Part(number="U-2"))))
    count("North", 3, number="U-2")
    recompute()
    problems = {each.components[0]: each.problem for each in order().lines_not_computed}
    assert "no part number" in problems["Unnumbered"]
    assert "no stock count" in problems["Uncounted"]
    assert "no forecast" in problems["Unknown"]
    assert [each.part_number for each in order().lines_to_buy] == ["F-1"]


def test_a_superseded_part_is_used_up_and_its_successor_ordered(stores):
    newest = save_record(Part(number="F-3", lead_time_days=30))
    change_part(superseded_by_id=save_record(Part(number="F-2", superseded_by=newest)).pk)
    count("North", 4, number="F-3")
    fit("2024-03-02", "N0", "N1", "N2")
    recompute()
    assert [each.part_number for each in order().lines.all()] == ["F-3"]
    assert figures(line(number="F-3")) == (10, 3, 0, 7)
    old, new = level(number="F-3").workings
    assert old.endswith("− 2 fitted = 0.") and new.endswith("− 1 fitted = 3.")

    change_part("F-3", lead_time_days=90)
    recompute()
    assert line(number="F-3").order_up_to == poisson.ppf(0.95, 12)


def test_what_is_on_order_under_the_old_number_is_not_ordered_under_the_new(published):
    change_part(superseded_by_id=save_record(Part(number="F-2")).pk)
    recompute()
    assert figures(line(number="F-2")) == (10, 2, 8, 0)


def test_parts_cannot_supersede_each_other(stores):
    newer = save_record(Part(number="F-2", superseded_by=part()))
    with pytest.raises(ValidationError, match="supersede itself"):
        change_part(superseded_by_id=newer.pk)


@pytest.mark.parametrize(
    ("on_hand", "terms", "said"),
    [
        (8.5, {}, "Rounded up to 2."),
        (8, {"pack_size": 5}, "Rounded up to 5, for packs of 5."),
        (8, {"min_order": 3}, "Rounded up to the minimum order of 3."),
        (10.4, {}, "So there is nothing to buy."),
    ],
)
def test_the_workings_end_with_what_set_the_quantity(stores, on_hand, terms, said):
    count("North", on_hand, TODAY)
    change_part(**terms)
    recompute()
    assert line().workings[-1] == said
