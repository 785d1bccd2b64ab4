"""A finding shows on the results that it touches, and an answer reaches the step that found it."""

import pytest
from django.contrib.auth.models import Group, User
from django.core.management import CommandError

from fleet.findings import Finding, FindingKind, Touches
from fleet.models import Component, DepotLimit, FindingAnswer, StoredFinding
from fleetlife import pipeline
from tests.forecasting.stores import TODAY, depot, line, part
from tests.records import report, run

MESSAGE = "Filter: 40 were changed in <one> week."


@pytest.fixture
def seen(stores, monkeypatch):
    """The answers that a made-up detector saw in each run."""
    answers = []

    def detect(lives, context):
        answers.append(context.answers.get(FindingKind.CAMPAIGN, "May"))
        recall = Finding(
            FindingKind.CAMPAIGN, MESSAGE, "Many.", "Fewer.", "May", facts={"day": 5}, overrule="No"
        )
        unused = Finding(
            FindingKind.LEFT_OUT, "One is left out.", "No meter.", "None.", touches=(Touches.INTERVAL,)
        )
        return lives, [recall, unused]

    monkeypatch.setattr("fleet.derive.screen.STEPS", (detect,))
    run("recompute", "--as-of", TODAY)
    return answers


def recall():
    return StoredFinding.objects.get(kind="campaign")


def kinds_on(row):
    return [each["kind"] for each in row["findings"]]


def test_a_finding_is_on_the_rows_and_lines_that_it_touches(seen):
    rows = [(row["kind"], row["component"], row["message"]) for row in report("findings")]
    assert rows == [("campaign", "Filter", MESSAGE), ("left_out", "Filter", "One is left out.")]
    assert kinds_on(report("forecast")[0]) == kinds_on(report("part-forecast")[0]) == ["campaign"]
    assert (MESSAGE in line().warnings, "One is left out." in line().warnings) == (True, False)


def test_a_finding_is_on_the_pages_as_text(seen, admin_client):
    component = Component.objects.get().pk
    pages = ["findings/", f"forecast/{component}/", f"forecast/parts/{part().pk}/", f"intervals/{component}/"]
    for address in pages:
        assert "40 were changed in &lt;one&gt; week" in admin_client.get(f"/admin/{address}").text, address
    assert "2 findings about your records" in admin_client.get("/admin/").text


def test_a_confirmed_finding_keeps_its_id_and_moves_to_the_line_s_reasons(seen, admin_client):
    before = recall().pk
    admin_client.post("/admin/findings/answer/", {"finding": before, "answer": "confirm"})
    pipeline.recompute(TODAY)
    assert (seen[-1].agrees, seen[-1].facts, recall().pk) == (True, {"day": 5}, before)
    assert (MESSAGE in line().warnings, MESSAGE in line().workings) == (False, True)


def test_an_overruled_finding_touches_nothing_until_it_is_reopened(seen, api):
    answered = api.post(f"/api/v1/findings/{recall().pk}/answer/", {"agrees": False}, format="json")
    pipeline.recompute(TODAY)
    assert (answered.json()["status"], seen[-1].agrees) == ("overruled", False)
    assert "assumes none of this" in answered.json()["effect"]
    assert (kinds_on(report("forecast")[0]), MESSAGE in [*line().warnings, *line().workings]) == ([], False)

    run("answer_finding", recall().pk, "reopen")
    pipeline.recompute(TODAY)
    assert (seen[-1], MESSAGE in line().warnings) == (None, True)


def test_a_finding_goes_when_it_is_no_longer_found(seen, monkeypatch, admin_client):
    gone = recall().pk
    monkeypatch.setattr("fleet.derive.screen.STEPS", ())
    run("recompute", "--as-of", TODAY)
    assert (report("findings"), MESSAGE in line().warnings) == ([], False)
    page = admin_client.post("/admin/findings/answer/", {"finding": gone, "answer": "confirm"}, follow=True)
    assert ("has gone since" in page.text, FindingAnswer.objects.count()) == (True, 0)


def test_a_plain_fact_cannot_be_overruled(seen):
    with pytest.raises(CommandError, match="cannot be overruled"):
        run("answer_finding", StoredFinding.objects.get(kind="left_out").pk, "overrule")


def test_a_planner_of_one_depot_may_not_answer_for_all_or_read_the_names_of_vehicles(seen, client):
    user = User.objects.create_user("planner", is_staff=True)
    user.groups.add(Group.objects.get(name="Planner"))
    DepotLimit.objects.create(user=user, depot=depot("North"))
    client.force_login(user)
    answer = client.post("/admin/findings/answer/", {"finding": recall().pk, "answer": "overrule"})
    assert (answer.status_code, recall().status) == (403, "open")
    for address in ("/admin/findings/", "/api/v1/findings/", f"/admin/intervals/{recall().component_id}/"):
        text = client.get(address).text
        assert ("Filter: Records are left out." in text, "One is left out" in text) == (True, False), address
