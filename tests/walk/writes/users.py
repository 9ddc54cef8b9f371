from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from portal.access import viewer_of
from portal.models import User
from portal.queries.users.roles import RoleKey
from portal.workflows.users import managing
from tests.support import tiny
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user
from tests.walk.writing import EXEMPT, Call, Form, walks

USERS = "/admin/portal/user/"
NEW = "The name is checked as it is stored."
EXEMPT["admin:portal_user_import"] = "It only previews. Confirming the sheet is walked."
EXEMPT["admin:portal_user_export"] = "It only reads."
EXEMPT["admin:portal_user_delete"] = "Nobody may delete a user."


@built_once
def _scene():
    import_text(*tiny.MASTER)
    return (
        make_user("clerk", clerk=["tokyo"]),
        make_user("second", clerk=["tokyo"]),
        make_user("x", staff=["1"]),
    )


def _moved_by(clerk, user):
    def move():
        managing.change_user(viewer_of(clerk), user, {}, [RoleKey("staff", "2")], now=timezone.now())

    return {"meanwhile": move, "says": ["The last change was by second", "Balancing-group staff 2"]}


def _given_a_password(clerk, user):
    return {
        "meanwhile": lambda: managing.set_password(viewer_of(clerk), user, "chosen 19", now=timezone.now()),
        "says": ["has a password already"],
    }


@walks(
    "admin:portal_user_add",
    "admin:portal_user_change",
    "admin:portal_user_changelist",
    "admin:portal_user_process_import",
    "admin:auth_user_password_change",
)
def on_the_pages():
    clerk, second, user = _scene()
    yield Form(
        user=clerk,
        page=f"{USERS}add/",
        button="Save",
        fill={"username": "new", "email": "new@example.com", "roles-0-kind": "staff", "roles-0-party": "1"},
        never_stale=NEW,
    )
    new = User.objects.get(username="new")
    for action, guard in (
        ("invite", _given_a_password(second, new)),
        ("unlock", {"never_stale": "It lifts whatever lock there is."}),
    ):
        yield Form(
            user=clerk, page=USERS, button="Go", fill={"action": action, "_selected_action": new.pk}, **guard
        )
    page = f"{USERS}{user.pk}"
    yield Form(
        user=clerk,
        page=f"{page}/change/",
        button="Save",
        fill={"last_name": "Typed"},
        **_moved_by(second, user),
    )
    yield Form(
        user=clerk,
        page=f"{page}/password/",
        button="Change password",
        fill=dict.fromkeys(("password1", "password2"), "hard to guess 19"),
        never_stale="The page shows nothing of the old password.",
    )
    sheet = SimpleUploadedFile("users.csv", b"username,email,staff_of\nx,other@example.com,1\n")
    yield Form(
        user=clerk,
        page=f"{USERS}import/",
        after=[("Preview the sheet", {"import_file": sheet})],
        button="Store and send",
        **_moved_by(second, user),
    )


@walks("POST api:users", "PUT api:user", "POST api:user-invite", "POST api:user-unlock")
def through_the_api():
    clerk, second, user = _scene()
    details = {"email": "new@example.com", "roles": [{"kind": "staff", "party": "1"}]}
    yield Call(user=clerk, path="users/", body=details | {"username": "new"}, never_stale=NEW)
    new = User.objects.get(username="new")
    yield Call(user=clerk, path=f"users/{new.pk}/invite/", **_given_a_password(second, new))
    yield Call(user=clerk, path=f"users/{new.pk}/unlock/", never_stale="It lifts whatever lock there is.")
    yield Call(
        user=clerk,
        method="PUT",
        path=f"users/{user.pk}/",
        body=details,
        read=lambda program: {"if_version": program.get(f"users/{user.pk}/")["version"]},
        **_moved_by(second, user),
    )
