"""Telling a buyer that another's mismatch changed its allocation and, if a clerk agrees, whose it was."""

from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Sum
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.models import Inquiry, Notice, Topic
from portal.queries.desk.knock_ons import (
    causes_of,
    knock_on_records,
    shown_inquiry,
    shown_knock_on,
    with_inquiry_state,
)
from portal.workflows.audit import trail as audit
from portal.workflows.desk.comments import checked_text
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import close_notices, notify, replace_notices
from settlement.models import KnockOn
from settlement.problems import Refused
from settlement.vocabulary import month_end

CHANGED = gettext_noop(
    "Another buyer's mismatch changed your allocation of shared plants in %(month)s: "
    "%(gained)s kWh more and %(lost)s kWh less. Days affected: %(days)s."
)
ASKED = gettext_noop("%(contract)s asks whose mismatch changed its allocation of %(plant)s on %(date)s.")
ANSWERED = gettext_noop("The TSO has answered your question about %(plant)s on %(date)s.")
NAMED = gettext_noop(
    "Told %(contract)s whose mismatch changed its allocation of %(plant)s on %(date)s: %(named)s"
)
DECLINED = gettext_noop(
    "Declined to tell %(contract)s whose mismatch changed its allocation of %(plant)s on %(date)s: %(answer)s"
)


class Asked(NamedTuple):
    inquiry: Inquiry
    is_new: bool


def tell_knock_ons(area: str, month: date, *, now: datetime) -> None:
    """Sends each buyer one notice for the month, which says what changed and never who caused it."""
    prefix = f"knock-on:{area}:{month:%Y-%m}:"
    rows = KnockOn.objects.filter(area=area, date__range=(month, month_end(month)), ended_at=None)
    sums = rows.values_list("party").annotate(
        Sum("gained_kwh"), Sum("lost_kwh"), Count("date", distinct=True)
    )
    url = f"{reverse('desk:knock-ons')}?month={month:%Y-%m}"
    notices = [
        Notice(
            key=f"{prefix}{party}",
            topic=Topic.ALLOCATION,
            party=party,
            area=area,
            message=CHANGED,
            params={"month": f"{month:%Y-%m}", "gained": f"{gained:,}", "lost": f"{lost:,}", "days": days},
            url=url,
        )
        for party, gained, lost, days in sums
    ]
    replace_notices(prefix, notices, now=now)


def _subject(knock_on: KnockOn) -> dict[str, object]:
    return {"contract": knock_on.contract, "plant": knock_on.plant, "date": knock_on.date}


def _notice(key: str, knock_on: KnockOn, party: str, message: str) -> Notice:
    return Notice(
        key=key,
        topic=Topic.ALLOCATION,
        party=party,
        area=knock_on.area,
        message=message,
        params=_subject(knock_on),
        url=reverse("desk:knock-on", args=[knock_on.pk]),
    )


@transaction.atomic
def ask_who(
    knock_on: KnockOn, question: str, *, viewer: Viewer, now: datetime, version: str | None = None
) -> Asked:
    """Opens an inquiry and tells the clerks. If one is unanswered already, returns that instead."""
    if knock_on.party not in viewer.staff_of:
        raise Refused.because(gettext_noop("Only the buyer itself can ask."))
    knock_on = KnockOn.objects.select_for_update().get(pk=knock_on.pk)
    [record] = knock_on_records(with_inquiry_state(KnockOn.objects.filter(pk=knock_on.pk)))
    refuse_if_stale(shown_knock_on(record), version)
    if knock_on.ended_at:
        raise Refused.because(gettext_noop("Later plans or readings have undone this change."))
    inquiry, is_new = Inquiry.objects.get_or_create(
        knock_on=knock_on,
        answered_at=None,
        defaults={"asked_by": viewer.user, "asked_at": now, "question": checked_text(question)},
    )
    if is_new:
        notice = _notice(f"inquiry:{inquiry.pk}", knock_on, "", ASKED)
        notify([notice], now=now)
        place = {"area": knock_on.area, "party": knock_on.party, "url": notice.url}
        audit.record(viewer.as_staff, ASKED, now=now, **place, **notice.params)
    return Asked(inquiry, is_new)


@transaction.atomic
def answer_inquiry(
    inquiry: Inquiry,
    answer: str,
    *,
    disclose: bool,
    viewer: Viewer,
    now: datetime,
    version: str | None = None,
) -> None:
    """Names the companies that caused a knock-on, or declines with a reason, and tells the buyer.

    Naming needs no consent (TEPCO Power Grid, 2017). It gives the company, and never its plan.
    """
    knock_on = KnockOn.objects.select_for_update().get(pk=inquiry.knock_on_id)
    answer = checked_text(answer)
    if knock_on.area not in viewer.areas:
        raise Refused.because(gettext_noop("Only a clerk of the area can do this."))
    refuse_if_stale(shown_inquiry(Inquiry.objects.get(pk=inquiry.pk)), version)
    if not disclose and not answer:
        raise Refused.because(gettext_noop("Give the reason for declining."))
    named = ", ".join(dict.fromkeys(cause.name for cause in causes_of(knock_on, viewer))) if disclose else ""
    unanswered = Inquiry.objects.filter(pk=inquiry.pk, answered_at=None)
    if not unanswered.update(answered_by=viewer.user, answered_at=now, answer=answer, named=named):
        raise Refused.because(gettext_noop("This request has been answered already."))
    notice = _notice(f"answer:{inquiry.pk}", knock_on, knock_on.party, ANSWERED)
    notify([notice], now=now)
    close_notices([f"inquiry:{inquiry.pk}"], now=now)
    params = {"area": knock_on.area, "party": knock_on.party, "url": notice.url, **notice.params}
    audit.record(
        viewer.as_clerk, NAMED if disclose else DECLINED, now=now, named=named, answer=answer, **params
    )
