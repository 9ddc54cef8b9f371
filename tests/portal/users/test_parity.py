import pytest
from axes.models import AccessAttempt
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.models import User
from tests.portal.users.sheets import HEADINGS, USERS, act, import_sheet
from tests.support.api import Program
from tests.support.world import make_user

RANDOM = ["portal.User.password"]  # An unusable password has a random part.
STAFF = {"kind": "staff", "party": "1"}
NEW = {"username": "new", "email": "new@example.com"}


@pytest.fixture
def program(clerk):
    return Program(User.objects.get(username="clerk"))


def form(fields, *roles):
    fields = fields | {"roles-TOTAL_FORMS": len(roles), "roles-INITIAL_FORMS": sum("id" in r for r in roles)}
    return fields | {f"roles-{n}-{key}": value for n, role in enumerate(roles) for key, value in role.items()}


def told(changes):
    return [(entry["area"], entry["action"] % entry["params"]) for entry in changes["portal.AuditEntry"]]


@pytest.mark.parity("post_users")
@pytest.mark.parametrize("way", ["form", "sheet"])
def test_adding_a_user(same_writes, clerk, program, way):
    pages = {
        "form": lambda: clerk.post(f"{USERS}add/", form(NEW | {"usable_password": "false"}, STAFF)),
        "sheet": lambda: import_sheet(clerk, f"{HEADINGS}new,new@example.com,1,"),
    }
    body = NEW | {"roles": [STAFF], "invite": True}
    changes = same_writes(page=pages[way], api=lambda: program.post("users/", 201, body), ignore=RANDOM)
    assert told(changes) == [
        ("tokyo", "Added the user new, with the roles: staff 1."),
        ("tokyo", "Invited new by e-mail."),
    ]
    assert [mail["to"] for mail in changes["mail"]] == [["new@example.com"]]
    same_writes(page=pages[way], api=lambda: program.post("users/", 409, body), refused=True)


@pytest.mark.parity("put_user", "post_user_unlock", "post_user_invite")
def test_changing_unlocking_and_inviting_a_user(same_writes, clerk, program):
    pk = program.post("users/", 201, NEW | {"roles": [STAFF]})["id"]
    user, retailer = User.objects.get(pk=pk), {"kind": "retailer", "party": "3"}
    details = {"username": "renamed", "email": "other@example.com", "is_active": True}
    fields = form(details, STAFF | {"id": user.roles.get().pk, "DELETE": "on"}, retailer)
    changes = same_writes(
        page=lambda: clerk.post(f"{USERS}{pk}/change/", fields),
        api=lambda: program.put(f"users/{pk}/", 200, details | {"roles": [retailer]}),
    )
    text = "Changed the user renamed (username, email, roles), who now has the roles: retailer 3."
    assert (told(changes), changes.get("mail")) == ([("tokyo", text)], None)

    TOTPDevice.objects.create(user=user)
    AccessAttempt.objects.create(username="renamed", failures_since_start=5)
    changes = same_writes(
        page=lambda: act(clerk, "unlock", "renamed"), api=lambda: program.post(f"users/{pk}/unlock/")
    )
    assert told(changes) == [("tokyo", "Unlocked renamed and removed their one-time codes.")]
    assert not TOTPDevice.objects.exists()
    assert not AccessAttempt.objects.exists()

    changes = same_writes(
        page=lambda: act(clerk, "invite", "renamed"),
        api=lambda: program.post(f"users/{pk}/invite/", 202),
        ignore=RANDOM,
    )
    assert told(changes) == [("tokyo", "Invited renamed by e-mail.")]
    assert [mail["to"] for mail in changes["mail"]] == [["other@example.com"]]


def test_both_refuse_the_same(same_writes, clerk, program):
    wide, own = make_user("wide", staff=["1", "4"]), make_user("own", staff=["1"])
    details = {"username": "CLERK", "email": "mine@example.com"}
    for user, status in ((wide, 403), (own, 409)):
        same_writes(
            page=lambda user=user: clerk.post(f"{USERS}{user.pk}/change/", form(details)),
            api=lambda user=user, status=status: program.put(
                f"users/{user.pk}/", status, details | {"roles": []}
            ),
            refused=True,
        )
    for action, user, status in (("unlock", wide, 403), ("invite", wide, 403), ("invite", own, 422)):
        same_writes(
            page=lambda action=action, user=user: act(clerk, action, user.username),
            api=lambda path=f"users/{user.pk}/{action}/", status=status: program.post(path, status),
            refused=True,
        )
    west = {"kind": "staff", "party": "4"}
    same_writes(
        page=lambda: clerk.post(f"{USERS}add/", form(NEW | {"usable_password": "false"}, west)),
        api=lambda: program.post("users/", 400, NEW | {"roles": [west]}),
        refused=True,
    )
