import pytest
from django.urls import reverse

from fleet.services import save_record
from reliability.analysis.choice import enter_life, life_chooser
from reliability.analysis.models import EnteredLife, FitSettings
from reliability.analysis.queries import planning_life
from reliability.stats import Fit, Weibull, handbook_life
from tests.reliability.analysis.fleets import analysis, load_lives, page_text, recompute, selected

HANDBOOK = {"component": "pump", "family": "weibull", "params": {"shape": 3, "scale": 2000}, "note": "Manual"}
WEAR = Fit("weibull", "mle", params={"shape": 5, "scale": 1000}, covariance=((0.25, 1), (1, 100)))


@pytest.fixture
def pump(db):
    return load_lives([(300, True), (400, False)])


def test_a_handbook_life_stands_in_until_there_are_failures_enough_or_is_pinned(pump, api):
    created = api.post("/api/v1/entered-lives/", HANDBOOK)
    assert created.status_code == 201
    assert (selected()["method"], selected()["params"]) == ("handbook", HANDBOOK["params"])
    load_lives([(100 * number, True) for number in range(1, 10)], first=10)
    assert selected()["method"] == "mle"
    address = f"/api/v1/entered-lives/{created.data['id']}/"
    assert api.patch(address, {"pinned": True}).status_code == 200
    assert selected()["method"] == "handbook"
    assert api.delete(address).status_code == 204
    assert selected()["method"] == "mle"


def test_a_wear_life_is_labelled_and_keeps_its_uncertainty(pump, admin_client):
    enter_life(pump, handbook_life(Weibull(2, 50)), source="handbook", note="")
    enter_life(pump, WEAR, source="wear_study", note="Bore <b>wear</b>.")
    recompute()
    life = planning_life(pump)
    assert (life.method, life.params, life.se) == ("wear_study", WEAR.params, {"shape": 0.5, "scale": 10})
    assert life_chooser(pump)(None) == life
    assert analysis()["summary"]["median"]["method"] == "fisher"
    text = page_text(admin_client, pump)
    assert "Wear study" in text
    assert "Bore &lt;b&gt;wear" in text


def test_a_wear_life_is_tested_against_the_records_as_it_stands(pump, api):
    load_lives([(20 * number, True) for number in range(1, 6)], first=10)
    enter_life(pump, WEAR, source="wear_study", note="")
    recompute()
    answer = api.post(f"/api/v1/life-analyses/{pump.pk}/goodness/")
    # Under this life, hardly one part in 100,000 fails by 100 h.
    assert (answer.status_code, answer.data["status"]) == (200, "ok")
    assert answer.data["p_value"] <= 0.05


@pytest.mark.parametrize(("scale", "implied"), [(500, None), (50, "100.0"), (50_000, "0.0")])
def test_a_life_that_the_records_contradict_is_warned_of(pump, scale, implied):
    enter_life(pump, handbook_life(Weibull(2, scale)), source="handbook", note="")
    recompute()
    found = [warning for warning in analysis()["summary"]["warnings"] if "contradict" in warning]
    assert len(found) == bool(implied)
    assert all(f"implies {implied} failures" in warning for warning in found)  # (300² + 400²) / scale²


def test_changed_figures_lose_the_studys_uncertainty(pump, api):
    address = f"/api/v1/entered-lives/{enter_life(pump, WEAR, source='wear_study', note='').pk}/"
    api.patch(address, {"note": "Checked"})
    assert EnteredLife.objects.get().covariance
    api.patch(address, {"family": "exponential", "params": {"mean": 900}})
    assert EnteredLife.objects.get().covariance is None


def test_an_entered_life_follows_a_change_of_unit_or_says_that_it_cannot(pump):
    pump.unit = "mi"
    enter_life(save_record(pump), WEAR, source="wear_study", note="")
    pump.unit = "km"
    life = life_chooser(save_record(pump))(None)
    assert (life.params["scale"], life.se["scale"]) == pytest.approx((1609.344, 16.09344))
    pump.unit = "h"
    save_record(pump)
    assert selected() is None
    assert "is in mi" in analysis()["summary"]["warnings"][0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"params": {"shape": -1, "scale": 5}}, "shape"),
        ({"params": {"shape": 1}}, "scale"),
        ({"params": {}}, "empty"),
        ({"unit": "km"}, "ages by h"),
        ({"component": "Nothing"}, "Unknown component"),
    ],
)
def test_a_bad_life_is_refused_with_the_cause(pump, api, change, cause):
    response = api.post("/api/v1/entered-lives/", HANDBOOK | change)
    assert response.status_code == 400
    assert cause in response.text
    assert not EnteredLife.objects.exists()


def test_a_component_has_one_set_of_settings(pump, api):
    settings = {"component": "Pump", "family": "gamma"}
    assert api.post("/api/v1/fit-settings/", settings).status_code == 201
    assert api.post("/api/v1/fit-settings/", settings).status_code == 400
    assert FitSettings.objects.get().family == "gamma"


def test_the_form_takes_the_chosen_familys_parameters(pump, admin_client):
    address = reverse("admin:reliability_enteredlife_add")
    entered = {"component": pump.pk, "source": "handbook", "family": "normal", "mu": 900, "shape": 3}
    assert "This family needs a value here" in admin_client.post(address, entered).text
    assert "sigma must be" in admin_client.post(address, entered | {"sigma": 0}).text
    response = admin_client.post(address, entered | {"sigma": 100})
    assert response.url == reverse("reliability:component", args=[pump.pk])
    assert selected()["params"] == {"mu": 900, "sigma": 100}
    assert "Handbook life" in page_text(admin_client, pump)
