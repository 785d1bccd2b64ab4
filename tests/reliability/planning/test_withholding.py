import pytest
from django.core.management import CommandError

from fleet.derive import screen
from fleet.findings import Finding, FindingKind
from fleet.models import StoredFinding
from fleet.stored_findings import answer_finding
from tests.records import run
from tests.reliability.planning.support import adopt, bus, component, computed, remarks

pytestmark = pytest.mark.django_db

WHY = "Planned changes seem to be entered as failures."


@pytest.fixture
def pump(monkeypatch):
    finding = Finding(FindingKind.REASON_UNKNOWN, WHY, "", "", withholds_advice=True, overrule="They failed")
    monkeypatch.setattr(screen, "STEPS", (lambda lives, context: (lives, [finding]),))
    bus("1", 1000)
    made = component()
    run("set_interval", "Pump", "--preventive-cost", 100, "--failure-cost", 500)
    return made


def test_withheld_advice_has_no_row_and_says_why(pump, api, admin_client):
    assert computed("intervals") == []
    assert api.get("/api/v1/intervals/").json()["results"] == []
    assert WHY in remarks("intervals")
    page = admin_client.get(f"/admin/intervals/{pump.pk}/")
    assert WHY in page.text
    assert "usage" not in page.context["adopt_form"].initial
    with pytest.raises(CommandError, match=WHY):
        adopt("Pump", "--recommended")


def test_overruling_the_finding_brings_the_advice_back_and_confirming_does_not(pump):
    computed("intervals")
    answer_finding(StoredFinding.objects.get(message=WHY), agrees=True)
    assert computed("intervals") == []
    answer_finding(StoredFinding.objects.get(message=WHY), agrees=False)
    assert [row["criterion"] for row in computed("intervals")] == ["cost"]
