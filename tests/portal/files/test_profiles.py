"""Whose profiles are whose."""

import pytest
from django.utils import timezone

from portal.access import viewer_of
from portal.queries.files.profiles import profiles_for, replies_of
from portal.queries.files.readings import readings_of
from portal.workflows.files.profiles import save_profile
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.portal.files.unclear import previewed, profile_of
from tests.support.api import Program
from tests.support.world import make_user

pytestmark = pytest.mark.usefixtures("market")


def test_a_profile_serves_only_its_own_areas_or_party():
    tokyo, kansai = make_user("tokyo", clerk=["tokyo"]), make_user("kansai", clerk=["kansai"])
    both, staff = make_user("both", clerk=["tokyo", "kansai"]), make_user("staff", staff=["1"])
    own, shared = profile_of(tokyo), profile_of(both, name="Shared")
    profile_of(kansai, "kWh")
    save_profile(
        "Ours", readings_of(previewed(tokyo, "kW")), actor=viewer_of(staff).as_staff, now=timezone.now()
    )

    assert list(profiles_for(OPERATOR)) == ["Shared", "Vendor (tokyo)", "Vendor (kansai)"]
    assert list(profiles_for(viewer_of(staff).as_staff)) == ["Ours"]
    assert Program(make_user("other", staff=["2"])).rows("profiles/") == []
    program = Program(kansai)
    listed = [(row["name"], row["can_change"]) for row in program.rows("profiles/")]
    assert listed == [("Shared", False), ("Vendor", True)]
    program.delete(f"profiles/{own.pk}/", 404)
    program.delete(f"profiles/{shared.pk}/", 409)
    with pytest.raises(Refused, match="not yours to change"):
        profile_of(kansai, name="Shared", replaces=True)
    with pytest.raises(Refused, match=r"Vendor \(tokyo\), Vendor \(kansai\)"):
        replies_of(OPERATOR, profile="Vendor")


def test_what_cannot_be_saved_is_refused():
    user = make_user("tokyo", clerk=["tokyo"])
    program, unanswered, answered = Program(user), previewed(user).pk, previewed(user, "kW").pk
    program.post(f"import-previews/{unanswered}/profile/", 422, {"name": "A"})
    for name in ("-", "two\nlines"):
        program.post(f"import-previews/{answered}/profile/", 422, {"name": name})
    program.post(f"import-previews/{answered}/profile/", 201, {"name": "A"})
    program.post(f"import-previews/{answered}/profile/", 409, {"name": "A"})
    assert [row["name"] for row in program.rows("profiles/")] == ["A"]
