import pytest
from django.contrib.auth.models import Group, User

from fleetlife.navigation import sidebar
from fleetlife.roles import Role


@pytest.mark.parametrize(
    ("role", "first"),
    [
        (Role.LOGISTICS, ["Logistics", "Workshop", "Reliability"]),
        (Role.PLANNER, ["Workshop", "Reliability", "Logistics"]),
        (Role.MECHANIC, ["Workshop", "Reliability"]),
    ],
)
def test_a_role_finds_its_own_work_at_the_top(db, rf, role, first):
    request = rf.get("/admin/")
    request.user = User.objects.create(username="someone")
    request.user.groups.add(Group.objects.get(name=role))
    titles = [section["title"] for section in sidebar(request) if section["title"]]
    assert titles[: len(first)] == first
