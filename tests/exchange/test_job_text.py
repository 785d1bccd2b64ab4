"""Reading descriptions and grouping their spellings. The texts are made up."""

import pytest

from exchange.job_text import read_description
from exchange.proposals.spellings import group_spellings


@pytest.mark.parametrize(
    ("text", "replaced"),
    [
        ("R&R alt", ["alt"]),
        ("REPALCED N/S/F SHOCK ABSORBER", ["shock absorber"]),
        ("Water pump leaking - replaced", ["water pump"]),
        ("No crank, starter u/s", ["starter"]),
        ("coolant leak, new radiator", ["radiator"]),
        ("Replace pump and belt, check brakes", ["pump", "belt"]),
        ("Repair door and replace mirror", ["mirror"]),
        ("JB - change out clutch on truck 12", ["clutch"]),
        ("inspect brakes change oil filter", ["oil filter"]),
        ("Gearbox LH seals worn", ["seals"]),
        ("Wiper blades", ["wiper blades"]),
        ("Blown hose to turbo", ["hose"]),
        ("Replace turbo drain line", ["turbo drain line"]),
        ("Check battery - tested OK", []),
        ("Battery tested, not replaced", []),
        ("Repair broken step", []),
        ("Oil leak at gearbox", []),
        ("", []),
    ],
)
def test_what_was_replaced(text, replaced):
    assert [" ".join(thing) for thing in read_description(text).replaced] == replaced


@pytest.mark.parametrize(
    ("text", "sides", "count"),
    [
        ("Replace L/H mirror", {"left"}, None),
        ("frt pads x2", {"front"}, 2),
        ("R&R o/s/r tyre", {"offside", "rear"}, None),
        ("Change both lamps", {"left", "right"}, None),
        ("New injector No.3", {"#3"}, None),
        ("Replace 2 batteries", set(), 2),
    ],
)
def test_sides_and_counts(text, sides, count):
    assert (read_description(text).sides, read_description(text).quantity) == (sides, count)


@pytest.mark.parametrize(
    ("text", "is_beside"),
    [
        ("Blown hose to turbo", True),
        ("LH turbo loose exhaust clamp", True),
        ("Replace turbo oil pipe", True),
        ("Turbo leaking, replaced gasket", True),
        ("New blanket on turbo", True),
        ("Inspect turbo", True),
        ("Turbo", False),
        ("Turbo noisy", False),
        ("Replace turbo and hoses", False),
        ("Turbo failed, oil line blocked", False),
        ("Checked turbo, replaced", False),
    ],
)
def test_work_beside_a_part(text, is_beside):
    assert read_description(text).is_beside(("turbo",)) == is_beside


def test_spellings_of_one_thing_are_grouped_and_different_things_are_not():
    expected = {
        "Alternator": {"alternator": 9, "alt": 4, "altenator": 1, "alternators": 1},
        "Brake pads": {"brake pads": 5, "pads": 9},
        "Water pump": {"water pump": 6, "waterpump": 2},
        "Fuel pump": {"fuel pump": 6},
        "Pump": {"pump": 3},
        "Egr valve": {"egr vlv": 5, "egr valve": 3},
        "Heater": {"heater": 3},
        "Header": {"header": 3},
        "Con": {"con": 4},
        "Console": {"console": 2},
        "Controller": {"controller": 2},
    }
    uses = {tuple(text.split()): count for each in expected.values() for text, count in each.items()}
    names = {" ".join(spelling): group.name for spelling, group in group_spellings(uses).items()}
    assert names == {text: name for name, each in expected.items() for text in each}
