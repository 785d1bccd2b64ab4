"""Parts lists: their headings, their defaults, and the kits that they state."""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from exchange.models import Upload
from fleet.kits import Kits
from fleet.models import Component, ComponentPart, Event, Part, Position, Supplier, VehicleModel
from tests.exchange.support import EVENTS, READINGS
from tests.records import PUMP, SMALL_FLEET, import_files, import_text, run

pytestmark = pytest.mark.django_db

CASES = SMALL_FLEET.parent / "cases"
KITS = "component,part_number,quantity,model,position\n"


def kit(component, model=None, position=None):
    ids = (
        Component.objects.get(name=component).pk,
        model and VehicleModel.objects.get(name=model).pk,
        position and Position.objects.get(name=position).pk,
    )
    return {Part.objects.get(pk=pk).number: quantity for pk, quantity in Kits().kit_for(*ids).items()}


def terms(number):
    part = Part.objects.get(number=number)
    return part.lead_time_days, part.pack_size, part.min_order, str(part.unit_cost)


def undo_last():
    run("undo_import", Upload.objects.latest("pk").pk)


def test_each_model_uses_its_own_number():
    import_files(CASES / "part_per_model" / "parts.csv")
    assert [kit("Oil filter", model) for model in ("Van", "Truck")] == [{"OF-100": 1}, {"OF-900": 1}]


def test_the_usual_headings_are_read():
    output = import_files(CASES / "parts_headings" / "parts.csv")
    assert terms("F-1") == (90, 10, 20, "12.50")
    assert "the new parts get a service level of 0.95." in output


def test_prices_are_kept_and_a_damaged_number_is_pointed_out():
    output = import_files(CASES / "price_rounded" / "parts.csv")
    assert sorted(map(str, Part.objects.values_list("unit_cost", flat=True))) == ["0.004", "0.0349", "0.125"]
    assert "warning: “9.55167E+12” in row 4" in output


def test_an_events_cost_is_kept(small_fleet):
    import_text(f"{EVENTS[:-1]},cost\n007,2023-08-01,{PUMP},failure,0.004")
    assert Event.objects.get(date="2023-08-01").cost == Decimal("0.004")


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Item,Description,Lead Time (weeks),PRICE (£)\nB-1,Belt,2,£4.50", 14),
        ("SKU,Item,LeadTimeMonths,Cost Price,Price\nB-1,Belt,12,4.50,9", 365),
        ("Part #;Part Name;Lead time;Unit Price EUR\nB-1;Belt;3 weeks;4,50 EUR", 21),
        ("Material,Material Description,Pl. Deliv. Time,Moving price,Price unit\nB-1,Belt,9,450,100", 9),
        (
            "Stock Code,Description,Lead time (working days),Cost,Model,Unit,Group\nB-1,Belt,10,4.5,Van,ea,A",
            14,
        ),
    ],
)
def test_other_programs_headings_and_their_units(text, days):
    assert "(parts): 1 added" in import_text(text, options=())
    assert (Part.objects.get().name, *terms("B-1")) == ("Belt", days, 1, 0, "4.50")


def test_a_default_is_said_with_the_heading_that_may_have_been_meant():
    output = import_text("Part No,Wait (avg days),Carton,Price\nA,5,10,1\nB,5,10,")
    for said in ("default lead time of 30 days", "no price (1 of them)", '--column "Carton=pack_size"'):
        assert said in output
    assert "no heading stands for lead_time_days, and “Wait (avg days)” was ignored" in output


def test_ruled_lines_are_no_parts_and_a_footer_is_pointed_out():
    output = import_text("Part No,Price\n------,---\nA,1\nB,2\n======\nEnd of report")
    assert Part.objects.count() == 3
    assert "nothing but part_number: 1, such as “End of report” in row 6" in output


def test_a_word_such_as_part_makes_no_parts_list():
    with pytest.raises(CommandError, match="Nothing was imported"):
        import_text("Fahrzeug,Art\n7,Part\n8,Labour")


def test_a_default_for_another_file_changes_no_part(small_fleet):
    files = f"{READINGS}007,2023-08-01,90000,", f"component,part_number\n{PUMP},P"
    import_text(*files, options=["--default", "unit=km", "--default", "model=City 12"])
    assert (Part.objects.get().unit, kit(PUMP)) == ("", {"P": 1})


def test_the_rows_of_one_import_state_the_whole_kit():
    files = f"{KITS}Brake,PAD,2\nBrake,DISC\nBrake,BIG,4,Truck", f"{KITS}Brake,FLUID,0.5"
    import_text(*files)
    assert kit("Brake") == {"PAD": 2, "DISC": 1, "FLUID": 0.5}
    assert import_text(*files).count(": 0 added, ") == 2
    assert Upload.objects.count() == 1
    assert "so removes: 2" in import_text("component,part_number\nBrake,SET")
    assert (kit("Brake"), kit("Brake", "Truck")) == ({"SET": 1}, {"BIG": 4})
    undo_last()
    assert kit("Brake") == {"PAD": 2, "DISC": 1, "FLUID": 0.5}
    assert not Part.objects.filter(number="SET").exists()


def test_a_parts_new_terms_are_undone():
    import_text("part_number,lead_time_days,supplier,unit_cost\nP,10,Acme,1")
    assert "1 updated" in import_text("part_number,lead_time_days,supplier,unit_cost\np,20,Bolt,0.125")
    assert (*terms("P"), Part.objects.get().supplier.name) == (20, 1, 0, "0.125", "Bolt")
    undo_last()
    assert (*terms("P"), Supplier.objects.get().name) == (10, 1, 0, "1.00", "Acme")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Lamp,L,1\nLamp,L,2", "row 3, column quantity: This kit has 2 of L here, but 1 in row 2"),
        ("Lamp,L,0", "row 2, column quantity"),
        (f"{PUMP},L,1,,left", "row 2, column position: .* has no position “left”"),
    ],
)
def test_a_wrong_kit_line_is_named(small_fleet, rows, message):
    with pytest.raises(CommandError, match=message):
        import_text(KITS + rows)


def test_kits_export_and_import_again_unchanged(tmp_path):
    rows = "Lamp,L,2,,left,Bulb,\nLamp,R,1,Van,right,,\nLamp,OIL,4.5,,,Oil,l\nHub,OIL,0.2,,,,\n,LOOSE,,,,,"
    import_text(f"{KITS[:-1]},name,unit\n{rows}")
    first = run("export_records", tmp_path / "a", "--kind", "parts").strip()
    assert "0 added, 5 already there" in import_files(first)
    undo_last()
    assert not ComponentPart.objects.exists()
    import_files(first)
    assert [kit("Lamp", None, "left"), kit("Lamp", "Van", "right"), kit("Lamp")] == [
        {"L": 2},
        {"R": 1},
        {"OIL": 4.5},
    ]
    assert Part.objects.filter(number="OIL", name="Oil", unit="l").exists()


def test_a_long_list_takes_few_queries_and_few_notes(django_assert_max_num_queries):
    rows = [f"P-{n},Maker {n % 50},{'Hub' if n % 2 else ''}" for n in range(400)]
    with django_assert_max_num_queries(120):
        output = import_text("\n".join(["Part No,Vendor,Component", *rows]))
    assert (Part.objects.count(), ComponentPart.objects.count(), Supplier.objects.count()) == (400, 200, 50)
    assert len(output.splitlines()) < 10
