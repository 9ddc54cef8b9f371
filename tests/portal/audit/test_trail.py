import re
from datetime import timedelta

import pytest
import time_machine
from django.contrib import admin
from django.utils import timezone, translation

from portal.access import visible
from portal.api.audit.trail import api as audit_api
from portal.models import AuditEntry, User
from portal.workflows.users.managing import CHANGED
from tests.support import tiny
from tests.support.api import Program
from tests.support.world import import_text, make_user


@pytest.fixture
def clerks(db):
    import_text(*tiny.MASTER)
    areas = {"east": ["tokyo"], "west": ["kansai"], "both": ["tokyo", "kansai"]}
    return {name: make_user(name, clerk=areas[name]) for name in areas}


def told(clerk, **filters):
    return [
        entry.action % entry.params for entry in visible(clerk, AuditEntry).filter(**filters).order_by("pk")
    ]


def test_what_is_done_to_an_account_is_told_only_in_its_areas(clerks):
    Program(make_user("seller", staff=["1"]))
    assert told(clerks["east"]) == ["Made the API token A test."]
    assert told(clerks["west"]) == []

    program, roles = Program(clerks["both"]), [{"kind": "staff", "party": party} for party in "14"]
    details = {"username": "wide", "email": "wide@example.com"}
    pk = program.post("users/", 201, details | {"roles": roles})["id"]
    program.put(f"users/{pk}/", 200, details | {"roles": roles[:1]})
    assert told(clerks["west"], params__name="wide") == [
        "Added the user wide, with the roles: staff 4.",
        "Changed the user wide (roles), who now has the roles: –.",
    ]
    assert told(clerks["east"], params__name="wide")[0] == "Added the user wide, with the roles: staff 1."


def test_japanese_names_roles_and_fields_in_words():
    params = {"name": "a", "fields": "email, roles", "roles": "clerk tohoku, retailer tokyo"}
    with translation.override("ja"):
        said = AuditEntry(action=CHANGED, params=params).text
    assert "メールアドレス、" in said
    assert " 東北、" in said
    assert re.findall("[a-z]+", said) == ["a", "tokyo"]  # The second is a party's code.


def test_a_viewing_without_an_area_is_shown_only_to_clerks_with_all_its_readers_areas(clerks, sign_in):
    root = User.objects.create_superuser("root")
    for reader in (*clerks.values(), root):
        sign_in(reader).get("/admin/settlement/contract/?q=secret")

    def readers(clerk):
        return set(visible(clerk, AuditEntry).values_list("actor", flat=True))

    assert [readers(clerk) for clerk in clerks.values()] == [{"east"}, {"west"}, {"east", "west", "both"}]
    assert readers(root) == {"east", "west", "both", "root"}


def test_a_clerks_call_is_on_record_again_after_ten_minutes_and_a_participants_never(clerks):
    clerk, staff = Program(clerks["east"]), Program(make_user("staff", staff=["1"]))
    for minutes, count in ((0, 1), (9, 1), (11, 2)):
        with time_machine.travel((timezone.now() + timedelta(minutes=minutes)).timestamp()):
            clerk.get("mismatches/")
            staff.get("mismatches/")
        assert AuditEntry.objects.filter(is_viewing=True).count() == count


def test_neither_the_admin_nor_the_api_can_change_an_entry():
    assert not admin.site.is_registered(AuditEntry)
    assert {method for url in audit_api.urlpatterns() for method in url.callback.cls.operations} == {"GET"}


def test_an_entry_without_an_area_is_shown_only_to_clerks_who_know_its_subject(clerks):
    """Version 0.1.0 gave no area to what it recorded about accounts."""
    seller, westerner = make_user("seller", staff=["1"]), make_user("westerner", staff=["4"])
    root = User.objects.create_superuser("root")
    for user, action, name in (
        (clerks["east"], "Unlocked %(name)s.", "seller"),
        (clerks["both"], "Added %(name)s.", "westerner"),
        (root, "Changed %(name)s.", "seller"),
        (seller, "Made the API token %(name)s.", "nightly"),
        (westerner, "Revoked the API token %(name)s.", "seller"),
    ):
        AuditEntry.objects.create(happened_at=timezone.now(), user=user, action=action, params={"name": name})
    assert told(clerks["east"]) == ["Unlocked seller.", "Changed seller.", "Made the API token nightly."]
    assert told(clerks["west"]) == ["Added westerner.", "Revoked the API token seller."]
    assert len(told(clerks["both"])) == 5
