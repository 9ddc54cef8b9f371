from django.contrib.auth.tokens import default_token_generator
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from portal.models import User
from portal.queries.users.invitations import invitation_tokens
from portal.workflows.account.passwords import change_password
from tests.support.world import PASSWORD, make_user
from tests.walk.writing import EXEMPT, Form, walks

NEW_PASSWORD = dict.fromkeys(("new_password1", "new_password2"), "hard to guess 19")
ENDS_SESSION = "Any other change of password ends this session."
EXEMPT |= dict.fromkeys(
    ("language", "sign-in", "sign-out", "admin:login", "admin:logout"),
    "It changes only the browser's session.",
)
EXEMPT |= dict.fromkeys(
    ("account:code", "account:set-up-codes", "account:turn-off-codes"),
    "A code works once, and turning codes off twice leaves them off. tests/portal/test_security.py has them.",
)


@walks("account:settings", "account:reset", "admin:password_change")
def a_users_own_password():
    user = make_user("x", staff=["1"])
    yield Form(
        user=None,
        page="/account/reset/",
        button="Send",
        fill={"email": user.email},
        never_stale="The page shows nothing.",
    )
    yield Form(
        user=user,
        page="/account/",
        button="Change the password",
        fill={"old_password": PASSWORD, **NEW_PASSWORD},
        never_stale=ENDS_SESSION,
    )
    yield Form(
        user=make_user("clerk", clerk=["tokyo"]),
        page="/admin/password_change/",
        button="Change my password",
        fill={"old_password": PASSWORD, **NEW_PASSWORD},
        never_stale=ENDS_SESSION,
    )


@walks("account:new-password", "account:invitation")
def a_mailed_link():
    links = ("reset", default_token_generator, "Change"), ("invitation", invitation_tokens, "Set")
    for path, tokens, button in links:
        user = User.objects.create_user(path, f"{path}@example.com")
        user.await_password(invitation_job=1)
        user.save()
        yield Form(
            user=None,
            page=f"/account/{path}/{urlsafe_base64_encode(b'%d' % user.pk)}/{tokens.make_token(user)}/",
            button=button,
            fill=NEW_PASSWORD,
            meanwhile=lambda user=user: change_password(user, PASSWORD, now=timezone.now()),
            says=["has been used"],
        )
