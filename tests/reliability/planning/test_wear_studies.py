"""The worked example: three groups, the judgments 3, 5, 3 in each, and a limit of 0.30 mm."""

import pytest
from django.core.management import CommandError

from fleet.services import void_record
from reliability.analysis.queries import planning_life
from reliability.planning.models import WearMeasurement, WearStudy
from reliability.planning.wear import results
from tests.records import import_text, run
from tests.reliability.planning.support import bus, component, computed, remarks, staff

pytestmark = pytest.mark.django_db
HEADER = "study,component,part,wear_limit,group,item,age,unit,wear"
WEAR = {1000: (0.05, 0.06, 0.08), 2000: (0.11, 0.09, 0.14), 3000: (0.16, 0.20, 0.13)}
JUDGMENTS = "study,group,item,over,strength\n" + "\n".join(
    f"Kit,{age} h,{pair}" for age in WEAR for pair in ("A,B,3", "A,C,5", "B,C,3")
)
SHAPE, SCALE = 7.4651, 5905.96


def measurements(part="Ring", unit="h"):
    rows = [
        f"Kit,Kit,{part},0.3,{age} h,{item},{age},{unit},{wear}"
        for age in WEAR
        for item, wear in zip("ABC", WEAR[age], strict=True)
    ]
    return "\n".join([HEADER, *rows])


@pytest.fixture
def study():
    component("Kit", "h", shape=None)
    import_text(JUDGMENTS, measurements())
    return WearStudy.objects.get()


def page(client, study):
    computed("wear")
    return client.get(study.get_absolute_url()).text


def test_both_results_match_the_example(study, api, admin_client):
    [row] = computed("wear")
    assert (round(row["beta"], 6), round(row["lambda"], 5)) == (0.115026, 1.44650)
    assert row["params"] == pytest.approx({"shape": SHAPE, "scale": SCALE}, rel=1e-5)
    weight = api.get("/api/v1/wear-results/?study=kit").json()["results"][0]["levels"][1]["weights"][0]
    assert (weight["local"], weight["overall"]) == pytest.approx((0.62788, 0.62788 / 3), abs=1e-5)
    assert (weight["by_alpha"][0], weight["by_alpha"][-1]) == pytest.approx((0.58833, 0.63699), abs=1e-5)
    assert "0.115026" in page(admin_client, study)


def test_a_pair_of_like_parts_has_twice_the_hazard(study):
    import_text(measurements("Liner"))
    pair = computed("wear")[-1]
    assert pair["part"] is None
    assert pair["params"] == pytest.approx({"shape": SHAPE, "scale": SCALE / 2 ** (1 / SHAPE)}, rel=1e-4)
    with pytest.raises(CommandError, match="row 2, column part: A friction pair has two parts"):
        import_text(measurements("Piston"))


@pytest.mark.parametrize("family", ["normal", "gamma"])
def test_other_families(study, admin_client, family):
    run("set_wear_study", "kit", "--family", family)
    assert "Half are worn out by" in page(admin_client, study)
    [row] = computed("wear")
    assert (row["family"], row["median"]) == (family, pytest.approx(5600, rel=0.03))


def test_an_unchanged_study_is_not_computed_again(study, monkeypatch):
    before = computed("wear")
    monkeypatch.setattr(results, "analyse", None)
    bus("1", 10)
    assert computed("wear") == before


def test_files_import_again_without_adding_or_reviving_anything(study, admin_client):
    void_record(WearMeasurement.objects.first())
    exported = admin_client.get(f"{study.get_absolute_url()}?download=csv").text
    said = import_text(exported, measurements().replace(",A,", ",a,"), JUDGMENTS)
    assert said.count(": 0 added, ") == 3 and "updated" not in said


def test_a_limit_may_stand_in_any_row_of_its_part(study):
    import_text(f"{HEADER}\nKit,,Liner,,G,A,9,h,1\nKit,,Liner,4,G,B,9,h,2")
    assert study.parts.get(name="Liner", wear_limit=4).measurements.count() == 2


def test_a_second_value_at_one_age_is_pointed_out(study):
    assert "several readings at one age" in import_text(f"{HEADER}\nKit,,Ring,,1000 h,A,1000,h,0.07")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\nKit,,Ring,,G,A,1000,h,-1", "row 2, column wear: Enter a number from 0"),
        (f"{HEADER}\nKit,,Ring,,G,A,0,h,1", "row 2, column age: Enter a number above 0"),
        (f"{HEADER}\nKit,,Ring,,G,A,9,km,1", "column unit: The study is kept in h, not km"),
        (f"{HEADER}\nKit,,Liner,,G,A,9,h,1", "column wear_limit: A new part needs its wear limit"),
        (f"{HEADER}\nKit,,Ring,1,G,A,9,h,1\nKit,,Ring,2,G,B,9,h,1", "row 3, column wear_limit"),
        ("study,item,over,strength\nKit,X,Y,3\nKit,Y,X,3", "row 3: This contradicts row 2"),
        ("study,item,over,strength\nKat,X,Y,3", "Unknown wear study “Kat”"),
    ],
)
def test_bad_files_are_refused_whole(study, text, message):
    with pytest.raises(CommandError, match=message):
        import_text(text)
    assert WearMeasurement.objects.count() == 9


def test_a_new_specimen_asks_for_its_judgments(study, admin_client):
    import_text(f"{HEADER}\nKit,,Ring,,1000 h,D,1000,h,0.07")
    shown = page(admin_client, study)
    assert "Every pair needs a judgment" in shown and "compare/?group=1000%20h" in shown


def test_one_group_gives_a_life_without_the_regression_and_zero_wear_is_stated():
    rows = [
        f"Solo,,Ring,0.3,G,{item},1000,h,{wear}" for item, wear in zip("ABC", (0.05, 0.06, 0), strict=True)
    ]
    import_text("\n".join([HEADER, *rows]))
    [row] = computed("wear")
    assert row["beta"] is None and row["family"] == "weibull"
    assert "two or more groups" in remarks("wear") and "It shows no wear" in remarks("wear")


def test_the_form_asks_in_plain_words_and_points_to_the_worst_judgment(study, admin_client):
    address = f"{study.get_absolute_url()}compare/?group=1000 h"
    shown = admin_client.get(address)
    assert "A matters strongly more" in shown.text
    fields = shown.context["form"].fields
    assert [field.initial for field in fields.values()] == ["3", "5", "3"]
    assert "Answer this too" in admin_client.post(address, {next(iter(fields)): "3"}).text
    circular = admin_client.post(address, dict(zip(fields, ("9", "1/3", "9"), strict=True)), follow=True)
    assert "Look again at: &#x27;C&#x27; is moderately more important than &#x27;A&#x27;" in circular.text
    assert "disagree with each other" in page(admin_client, study)


def test_a_study_can_be_entered_through_the_api(api):
    made = api.post("/api/v1/wear-studies/", {"name": "Kit"}).json()
    assert computed("wear") == [] and "no measurements yet" in remarks("wear")
    part = api.post("/api/v1/wear-parts/", {"study": "kit", "name": "Ring", "wear_limit": 0.3}).json()
    for item, wear in (("A", 0.05), ("B", 0.06)):
        api.post(
            "/api/v1/wear-measurements/",
            {"part": part["id"], "group": "G", "item": item, "age": 9, "wear": wear},
        )
    judgment, address = (
        {"group": "G", "item": "A", "over": "B", "strength": 3},
        f"/api/v1/wear-studies/{made['id']}/",
    )
    for bad in ([judgment | {"strength": 4}], [judgment, judgment | {"strength": 5}], [{"item": "A"}]):
        assert api.patch(address, {"judgments": bad}).status_code == 400
    assert api.patch(address, {"judgments": [judgment], "alpha": 1}).status_code == 200
    computed("wear")
    assert api.get("/api/v1/wear-results/").json()["results"][0]["levels"][1]["weights"][0][
        "local"
    ] == pytest.approx(0.75)
    assert "Choose the study's component" in api.post(f"{address}adopt/").text
    assert api.delete(address).status_code == 400


def test_an_adopted_life_feeds_intervals_and_demand(study, admin_client):
    bus("1", 500, pace=10, unit="h")
    run("set_interval", "Kit", "--required-reliability", 0.9)
    assert computed("intervals") == []
    assert staff("view_wearstudy").post(f"{study.get_absolute_url()}adopt/").status_code == 403
    admin_client.post(f"{study.get_absolute_url()}adopt/")
    assert computed("intervals")[0]["interval"] == pytest.approx(SCALE * 0.1053605 ** (1 / SHAPE), rel=1e-4)
    assert sum(row["expected"] for row in computed("forecast")) > 0.5
    assert "This life is adopted for Kit" in page(admin_client, study)
    run("set_wear_study", "Kit", "--alpha", 0)
    assert "differs from this one" in page(admin_client, study)


def test_a_life_is_adopted_in_the_components_unit_or_not_at_all():
    kit = component("Kit", "km", shape=None)
    import_text(JUDGMENTS, measurements(unit="mi"))
    run("set_wear_study", "Kit", "--adopt")
    computed("wear")
    assert planning_life(kit).params["scale"] == pytest.approx(SCALE * 1.609344, rel=1e-5)
    WearStudy.objects.update(unit="h")
    with pytest.raises(CommandError, match="cannot be adopted for Kit, which ages by km"):
        run("set_wear_study", "Kit", "--adopt")


def test_a_study_can_be_entered_on_the_pages(admin_client):
    assert "There is no study yet" in admin_client.get("/admin/wear/").text
    form = {"name": "Kit", "unit": "h", "wear_unit": "mm", "family": "weibull", "alpha": 1, "optimism": 0.5}
    form |= {
        "parts-TOTAL_FORMS": 2,
        "parts-INITIAL_FORMS": 0,
        "parts-0-name": "Ring",
        "parts-0-wear_limit": 0.3,
    }
    assert "being computed" in admin_client.post("/admin/reliability/wearstudy/add/", form, follow=True).text
    part = WearStudy.objects.get().parts.get()
    for item, wear in (("A", 0.1), ("B", 0.05)):
        values = {"part": part.pk, "group": "G", "item": item, "age": 1000, "wear": wear}
        assert (
            "Kit: Ring"
            in admin_client.post("/admin/reliability/wearmeasurement/add/", values, follow=True).text
        )
    assert 3000 < computed("wear")[0]["median"] < 6000
    assert "There is no study yet" not in admin_client.get("/admin/wear/").text
