"""Telling a clerk of the mismatches that a colleague has assigned to them."""

from collections.abc import Mapping
from datetime import datetime
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.models import Notice, Topic, User
from portal.workflows.notices.sending import close_notices, notify
from settlement.models import Mismatch

PREFIX = "assigned:"
ASSIGNED_TO_YOU = gettext_noop("%(clerk)s assigned mismatches to you (%(count)s): %(which)s")


def tell_assignee(
    assignee: User, area: str, first: int, params: Mapping[str, object], *, by: User, now: datetime
) -> None:
    """Sends one notice for an action's rows in an area. `first` is the id of the first of them."""
    listing = urlencode({"view": "all", "area": area, "assignee": assignee.username})
    is_one = params["count"] == 1
    notice = Notice(
        key=f"{PREFIX}{area}:{assignee.pk}:{first}:{params['count']}",
        topic=Topic.MISMATCH,
        area=area,
        user=assignee,
        message=ASSIGNED_TO_YOU,
        params={**params, "clerk": by.username, "only": first if is_one else "", "at": now},
        url=reverse("desk:mismatch", args=[first]) if is_one else f"{reverse('desk:mismatches')}?{listing}",
    )
    notify([notice], now=now)


def close_done_assignments(area: str, *, now: datetime) -> None:
    """Closes the notices that leave their clerk nothing to do: the rows are reviewed, or someone else's."""
    notices = Notice.objects.filter(party="", area=area, key__startswith=PREFIX, closed_at=None)
    done = []
    for key, user, params in notices.values_list("key", "user", "params"):
        left = Mismatch.objects.filter(area=area, assignee=user, reviewed_at=None, resolved_at=None)
        if not (left.filter(pk=params["only"]) if params["only"] else left).exists():
            done.append(key)
    close_notices(done, now=now)
