"""Other products' files, through the command's options."""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from exchange.models import DescriptionRule
from fleet.models import Event, Reading
from tests.exchange.support import READINGS
from tests.records import import_text

pytestmark = pytest.mark.usefixtures("small_fleet")

OF_007 = ["--default", "vehicle=007", "--default", "unit=km"]
JOBS = "Date,Description,Cost,Notes,Odometer,Tags\n"


def test_an_export_without_vehicle_or_unit_takes_defaults():
    export = "Date,InitialOdometer,Odometer,Notes,Tags\n8/21/2023,85000,90000,,"
    with pytest.raises(CommandError, match="table of readings, but it has no column vehicle"):
        import_text(export)
    import_text(export, options=OF_007)
    reading = Reading.objects.get(date="2023-08-21")
    assert (reading.vehicle.number, reading.odometer, reading.unit) == ("007", 90000, "km")


def test_rules_take_whole_words_the_longest_first_and_share_the_cost():
    for phrase, component in [("pump", "Fuel pump"), ("water pump", "Water pump"), ("fan", "Fan")]:
        DescriptionRule.objects.create(phrase=phrase, component=component)
    options = [*OF_007, "--default", "event=failure", "--create-missing"]
    with pytest.raises(CommandError, match=r"row 2, column description: No rule says .*“Fancy paint”"):
        import_text(f"{JOBS}8/21/2023,Fancy paint,,,,", options=options)
    jobs = f'{JOBS}8/21/2023,"WATER-pump, fan",$301.00,noisy,90000,\n8/22/2023,Fancy paint,,,,'
    import_text(jobs, options=[*options, "--rule", "paint="])
    assert set(
        Event.objects.filter(date__gt="2023-08-01").values_list("component__name", "cost", "notes")
    ) == {(name, Decimal("150.50"), "WATER-pump, fan\nnoisy") for name in ("Water pump", "Fan")}


def test_headings_can_be_mapped():
    options = ["--column", "Wagen=vehicle", "--column", "date=", "--column", "Tag=date"]
    import_text("Wagen,date,Tag,odometer (km)\n007,junk,2023-08-21,90000", options=options)
    assert Reading.objects.filter(date="2023-08-21", unit="km").exists()
    with pytest.raises(CommandError, match="No kind of file has a column “vehicel”"):
        import_text(READINGS, options=["--default", "vehicel=007"])


def test_an_overlapping_file_adds_only_what_is_new():
    first, second = "007,2023-08-01,90000,km\n", "007,2023-09-01,95000,km\n"
    import_text(READINGS + first)
    assert "1 added, 2 already there" in import_text(READINGS + second + first + second)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_no_time_zone_moves_a_date(settings, zone):
    settings.TIME_ZONE = zone
    import_text(f"{READINGS}007,2023-08-01T23:30:00-05:00,90000,km")
    assert str(Reading.objects.latest("pk").date) == "2023-08-01"


def test_good_rows_are_imported_alone_only_on_request(tmp_path):
    text = f"{READINGS}007,2023-08-01,90000,km\n007,2023-09-01,lots,km\nZ,2023-09-01,1,km"
    with pytest.raises(CommandError, match=r"(?s)Nothing was imported.*row 3.*row 4"):
        import_text(text, options=["--rejected", tmp_path])
    assert Reading.objects.count() == 14
    assert "“lots” is not a number" in (tmp_path / "rejected-1-1.csv").read_text("utf-8")
    assert "1 added" in import_text(text, options=["--skip-rejected"])
