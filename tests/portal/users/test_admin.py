import pytest
from django.utils import timezone

from portal.access import viewer_of, visible
from portal.models import AuditEntry, Job, User
from portal.workflows.users.managing import NotManageable, change_user
from tests.portal.users.sheets import USERS, act, roles_of
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.world import import_text, make_user


def user_form(name, **role):
    fields = {"username": name, "is_active": "on", "roles-TOTAL_FORMS": 1, "roles-INITIAL_FORMS": 0}
    return fields | {f"roles-0-{column}": value for column, value in role.items()}


def listed(client):
    return {user.username for user in client.get(USERS).context["cl"].result_list}


def test_a_clerk_adds_a_participants_user_on_the_record(clerk):
    password = dict.fromkeys(("password1", "password2"), "hard to guess 19")
    clerk.post("/admin/portal/user/add/", user_form("new", kind="staff", party="1") | password)
    assert [(role.kind, role.party) for role in User.objects.get(username="new").roles.all()] == [
        ("staff", "1")
    ]
    assert AuditEntry.objects.get().text == "Added the user new, with the roles: staff 1."


@pytest.mark.parametrize("role", [{"kind": "clerk", "area": "tokyo"}, {"kind": "staff", "party": "4"}])
def test_a_clerk_cannot_give_a_role_beyond_their_own_reach(clerk, role):
    user = make_user("new")
    fields = user_form("new", **role) | {"is_superuser": "on"}
    assert "Select a valid choice" in clerk.post(f"/admin/portal/user/{user.pk}/change/", fields).text
    assert not user.roles.exists()


@pytest.mark.parametrize("roles", [{"clerk": ["tokyo"]}, {"staff": ["1", "4"]}])
def test_a_clerk_cannot_take_over_an_account_that_sees_more(clerk, roles):
    user = make_user("other", **roles)
    assert clerk.get(f"/admin/portal/user/{user.pk}/password/").status_code == 403
    assert clerk.post(f"/admin/portal/user/{user.pk}/change/", user_form("other")).status_code == 403


def test_the_trail_says_what_was_changed_in_an_account(clerk):
    page = f"/admin/portal/user/{make_user('new').pk}/"
    clerk.post(f"{page}change/", user_form("new", kind="staff", party="1") | {"email": "other@example.com"})
    clerk.post(f"{page}password/", dict.fromkeys(("password1", "password2"), "hard to guess 19"))
    assert [entry.text for entry in AuditEntry.objects.order_by("pk")] == [
        f"Changed the user new ({field}), who now has the roles: staff 1."
        for field in ("email, roles", "password")
    ]


def test_the_list_does_not_reveal_a_role_in_another_area_through_search_or_filter(clerk):
    make_user("wide", staff=["1"], retailer=["4"])

    def listed(query):
        return [user.username for user in clerk.get(f"{USERS}?{query}").context["cl"].result_list]

    assert listed("q=1") == listed("q=wid") == listed("roles__kind__exact=staff") == ["wide"]
    assert listed("q=4") == listed("roles__kind__exact=retailer") == []


def test_a_users_history_is_their_part_of_the_audit_trail(clerk):
    user = make_user("new", staff=["1"])
    for name in ("new", make_user("other", staff=["1"]).username):
        act(clerk, "unlock", name)
    entries = clerk.get(f"{USERS}{user.pk}/history/").context["entries"]
    assert [entry.params["name"] for entry in entries] == ["new"]


def test_inviting_from_the_form_needs_an_address(clerk):
    shown = clerk.post(
        f"{USERS}add/", user_form("new", kind="staff", party="1") | {"usable_password": "false"}
    )
    assert shown.context["adminform"].errors == {"email": ["An invitation needs an e-mail address."]}


def test_the_admin_does_not_capitalise_a_users_name_in_japanese(clerk):
    clerk.cookies["django_language"] = "ja"
    fields = user_form("new", kind="staff", party="1") | {
        "usable_password": "false",
        "email": "a@example.com",
    }
    assert "new をメールで招待しました" in clerk.post(f"{USERS}add/", fields, follow=True).text
    unlock = {"action": "unlock", "_selected_action": User.objects.get(username="new").pk}
    assert ">new のロックを解除し" in clerk.post(USERS, unlock, follow=True).text


def test_only_a_superuser_makes_a_superuser(clerk):
    viewer, user = viewer_of(User.objects.get(username="clerk")), make_user("new")
    with pytest.raises(NotManageable):
        change_user(viewer, user, {"is_superuser": True}, [], now=timezone.now())


def test_inviting_only_another_areas_users_is_refused_and_queues_nothing(clerk):
    make_user("west", staff=["4"])
    assert "Choose at least one user of your areas." in act(clerk, "invite", "west").text
    assert not Job.objects.filter(kind="invitations").exists()


def test_a_user_whose_party_does_not_trade_yet_stays_with_the_clerks_who_gave_the_role(clerk, sign_in):
    import_text("party,name,registration_number,address\n9,Not trading,,\n")
    west = sign_in(make_user("west", clerk=["kansai"]))
    for name, page in (("new", "add/"), ("old", f"{make_user('old').pk}/change/")):
        fields = user_form(name, kind="staff", party="9") | {"email": "a@example.com", "_continue": ""}
        shown = clerk.post(USERS + page, fields | {"usable_password": "false"}, follow=True)
        assert shown.context["original"].username == name
        assert name in listed(clerk) - listed(west)
        assert User.objects.get(username=name).roles.get().party == "9"
    import_text("contract,party,kind,area,valid_from,valid_to\nK9,9,demand,kansai,2020-01-01,\n")
    assert {"new", "old"} <= listed(west) - listed(clerk)


def test_a_user_who_loses_their_last_role_stays_in_their_area(clerk, sign_in):
    user, west = make_user("leaver", staff=["1"]), make_user("west", clerk=["kansai"])
    form = PageForm.at(clerk, f"{USERS}{user.pk}/change/", "Save").fill(**{"roles-0-DELETE": True})
    assert form.send().status_code == 302
    assert not user.roles.exists()
    assert "leaver" in listed(clerk) - listed(sign_in(west))
    Program(User.objects.get(pk=user.pk))
    assert not visible(west, AuditEntry).filter(is_viewing=False).exists()


def test_the_second_of_two_clerks_gets_the_form_back_with_both_changes(clerk, sign_in):
    user, colleague = make_user("x", staff=["1"], retailer=["2"]), make_user("second", clerk=["tokyo"])
    mine, theirs = (PageForm.at(c, f"{USERS}{user.pk}/change/", "Save") for c in (clerk, sign_in(colleague)))
    new_role = {"roles-2-kind": "staff", "roles-2-party": "2"}
    theirs.fill(is_active=[], first_name="Theirs", **{"roles-0-DELETE": True}, **new_role).send()
    refused = mine.fill(last_name="Mine", **new_role | {"roles-2-party": "3"}).send()
    assert "The last change was by second" in refused.text
    assert "May sign in, now: No" in refused.text
    assert User.objects.get(pk=user.pk).last_name == ""
    assert PageForm(clerk, refused, "Save").send().status_code == 302
    user.refresh_from_db()
    assert (user.is_active, user.first_name, user.last_name) == (False, "Theirs", "Mine")
    assert roles_of("x") == ["retailer 2", "staff 2", "staff 3"]
