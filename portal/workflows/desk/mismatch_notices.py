"""Telling each side about its mismatches: one notice for each trade and day, which follows its state."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import CharField, Count, Exists, F, OuterRef, Value
from django.db.models.functions import Cast, Concat
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.jobs.looks import keep
from portal.models import Bookmark, Notice, Topic
from portal.queries.names import HolderNames
from portal.workflows.desk.notice_figures import figure_params
from portal.workflows.notices.sending import amend_notices, close_notices, notify, replace_notices
from settlement.models import Mismatch, MismatchState
from settlement.models.mismatches import COSTLY, UNCHANGED_SIDE
from settlement.queries.changes import latest_master_number
from settlement.queries.master import FEW
from settlement.vocabulary import ItemName, RuleName, month_end

PREFIX = "mismatch:"
TRADES: Mapping[str, str] = {
    ItemName.SALE: gettext_noop("the sale to %(other)s"),
    ItemName.PURCHASE: gettext_noop("the purchase from %(other)s"),
}
TOTAL = gettext_noop("the plan's total")
DIFFERS = gettext_noop(
    "%(contract)s, %(date)s: %(subject_phrase)s does not match, by %(kwh)s kWh. %(figures_phrase)s"
)
DIFFERS_AT_A_COST = gettext_noop(
    "%(contract)s, %(date)s: %(subject_phrase)s does not match, by %(kwh)s kWh. %(figures_phrase)s "
    "About %(yen)s yen is at stake."
)
AGREED = gettext_noop("%(contract)s, %(date)s: %(subject_phrase)s now matches.")
WAITS = gettext_noop("%(contract)s, %(date)s: %(subject_phrase)s has no figure to match it yet.")
CORRECTED = gettext_noop(
    "%(contract)s, %(date)s: %(subject_phrase)s still differed by %(kwh)s kWh at gate closure, "
    "and is corrected by rule. %(figures_phrase)s"
)
FOUND_LATE = gettext_noop(
    "Plans for %(month)s that were loaded after gate closure are corrected by rule. Mismatches: %(count)s."
)
# Notices that version 0.1.0 stored are translated with these.
EARLIER_WORDINGS = (
    gettext_noop("%(contract)s, %(date)s: %(subject_phrase)s does not match, by %(kwh)s kWh."),
    gettext_noop(
        "%(contract)s, %(date)s: %(subject_phrase)s does not match, by %(kwh)s kWh. "
        "About %(yen)s yen is at stake."
    ),
    gettext_noop(
        "%(contract)s, %(date)s: %(subject_phrase)s still differed by %(kwh)s kWh at gate closure, "
        "and is corrected by rule."
    ),
    gettext_noop(
        "%(contract)s, %(date)s: %(subject_phrase)s has no figure to match it yet. "
        "The deadline is %(deadline)s."
    ),
)


def notice_params(mismatch: Mismatch, names: HolderNames) -> dict[str, object]:
    """Returns the message parameters that describe a mismatch to its own side."""
    holder = names.of(mismatch.counterparty, mismatch.other_party, mismatch.date, to=mismatch.party)
    other = f"{mismatch.counterparty} {holder.name}".strip()
    return {
        "contract": mismatch.contract,
        "date": mismatch.date,
        "subject_phrase": TOTAL if mismatch.rule == RuleName.TOTAL else TRADES[mismatch.item],
        "other": f"JEPX ({other})" if mismatch.rule == RuleName.EXCHANGE else other,
    }


def notice_of(mismatch: Mismatch, message: str, names: HolderNames, **params: object) -> Notice:
    return Notice(
        key=f"{PREFIX}{mismatch.pk}",
        topic=Topic.MISMATCH,
        party=mismatch.party,
        area=mismatch.area,
        message=message,
        params=notice_params(mismatch, names) | params,
        url=reverse("desk:mismatch", args=[mismatch.pk]),
    )


def tell_mismatches(now: datetime) -> None:
    """Sends notices for the mismatches that have changed.

    Each row is marked as told in the transaction that tells it, so a crash loses nothing.
    """
    key = Concat(Value(PREFIX), Cast(OuterRef("pk"), CharField()))
    news = Mismatch.objects.filter(is_news=True).annotate(was_told=Exists(Notice.objects.filter(key=key)))
    if not news.exists():
        return
    # Nobody can act on what was found after its gate had closed, so a month of that is one notice.
    late = news.filter(was_told=False, found_at__gte=F("last_gate"))
    days = late.values_list("area", "date").distinct()
    for area, month in sorted({(area, day.replace(day=1)) for area, day in days}):
        with transaction.atomic():
            of_month = late.filter(area=area, date__range=(month, month_end(month)))
            unlocked = of_month.select_for_update(skip_locked=True).values("pk")
            Mismatch.objects.filter(pk__in=unlocked).update(is_news=False)
            tell_late_mismatches(area, month, now)
    live = news.exclude(was_told=False, found_at__gte=F("last_gate"))
    while True:
        with transaction.atomic():
            rows = list(live.select_for_update(skip_locked=True)[:FEW])
            _tell([row for row in rows if row.was_told or row.state in COSTLY], now)
            Mismatch.objects.filter(pk__in=[row.pk for row in rows]).update(is_news=False)
        if len(rows) < FEW:
            return


def _costly_notices(mismatches: Sequence[Mismatch], names: HolderNames) -> Iterator[Notice]:
    for row, figures in zip(mismatches, figure_params(mismatches), strict=True):
        params = {"kwh": f"{row.gap_kwh:,}", **figures}
        if row.state == MismatchState.CORRECTED:
            yield notice_of(row, CORRECTED, names, **params)
        elif row.cost_yen:
            yield notice_of(row, DIFFERS_AT_A_COST, names, yen=f"{row.cost_yen:,}", **params)
        else:
            yield notice_of(row, DIFFERS, names, **params)


def amend_estimates() -> None:
    """Keeps the yen in the notices of open mismatches equal to those in the list."""
    told = Mismatch.objects.filter(state=MismatchState.OPEN, is_news=False)
    costs = latest_master_number(), sorted(told.values_list("pk", "changed_in", "cost_yen"))
    bookmark = Bookmark("estimates_told", mark=hashlib.sha256(repr(costs).encode()).hexdigest())
    if not Bookmark.objects.filter(name=bookmark.name, mark=bookmark.mark).exists():
        rows = list(told)
        amend_notices(list(_costly_notices(rows, HolderNames(row.other_party for row in rows))))
        keep(bookmark)


def _tell(mismatches: Sequence[Mismatch], now: datetime) -> None:
    names = HolderNames(row.other_party for row in mismatches)
    notices, closed = list(_costly_notices([row for row in mismatches if row.state in COSTLY], names)), []
    for row in mismatches:
        if row.state == MismatchState.AGREED:
            notices.append(notice_of(row, AGREED, names))
            closed.append(notices[-1].key)
        elif row.state == MismatchState.WAITING and not row.reminded_at:
            notices.append(notice_of(row, WAITS, names))
            closed.append(notices[-1].key)
    notify(notices, now=now)
    close_notices(closed, now=now)


def tell_late_mismatches(area: str, month: date, now: datetime) -> None:
    """Sends each party one notice for the month's mismatches that were found after gate closure."""
    prefix, last = f"late:{area}:{month:%Y-%m}:", month_end(month)
    rows = Mismatch.objects.filter(
        area=area, date__range=(month, last), state=MismatchState.CORRECTED, found_at__gte=F("last_gate")
    )
    counts = rows.exclude(UNCHANGED_SIDE).values_list("party").annotate(count=Count("pk"))
    url = f"{reverse('desk:mismatches')}?view=corrected&first={month}&last={last}"
    notices = [
        Notice(
            key=f"{prefix}{party}",
            topic=Topic.MISMATCH,
            party=party,
            area=area,
            message=FOUND_LATE,
            params={"month": f"{month:%Y-%m}", "count": f"{count:,}"},
            url=url,
        )
        for party, count in counts
    ]
    replace_notices(prefix, notices, now=now)
