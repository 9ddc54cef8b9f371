from django.utils import timezone

from portal.models import Notice, Topic
from portal.workflows.notices.preferences import set_preferences
from portal.workflows.notices.sending import notify
from tests.support.world import make_user
from tests.walk.writing import Call, Form, version_at, walks


@walks("notices:preferences", "PUT api:notice-preferences")
def choosing_how_to_be_mailed():
    user, paces = make_user("x", staff=["0001"]), dict.fromkeys(Topic.values, "never")
    in_another_tab = {
        "meanwhile": lambda: set_preferences(user, language="ja", paces=paces),
        "says": ["has changed since you saw it", "Billing, now: In the portal only"],
    }
    yield Form(
        user=user, page="/notices/preferences/", button="Save", fill={"language": "en"}, **in_another_tab
    )
    yield Call(
        user=user,
        method="PUT",
        path="notices/preferences/",
        body={"language": "ja", "paces": dict.fromkeys(Topic.values, "daily")},
        read=version_at("notices/preferences/"),
        **in_another_tab,
    )


@walks("notices:follow", "notices:read-all", "POST api:notices-read")
def marking_as_read():
    user, own = make_user("x", staff=["0001"]), "It is the user's own mark, and a newer notice stays unread."

    def new(text):
        notify([Notice(key=text, topic=Topic.BILLING, party="0001", message=text)], now=timezone.now())
        return Notice.objects.get(key=text).pk

    new("First")
    yield Form(user=user, page="/notices/", button="First", never_stale=own)
    new("Second")
    yield Form(user=user, page="/notices/", button="Mark", never_stale=own)
    yield Call(user=user, path="notices/read/", body={"ids": [new("Third")]}, never_stale=own)
