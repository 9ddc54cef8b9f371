"""What billing tells the parties and the clerks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import Billing, BillingState, Case, Difference
from billing.queries.breakdowns import net_by
from billing.queries.shares import changed_shares
from portal.models import Notice
from portal.models.notices import Topic
from portal.workflows.notices.sending import notify
from portal.workflows.runs.links import statements_url, timeline_url
from settlement.actors import Actor
from settlement.vocabulary import fiscal_year

# For an amount that the party pays, is paid, or that comes to nothing.
BILLED = (
    gettext_noop("Your documents for %(month)s are issued. You pay %(yen)s yen net, with tax."),
    gettext_noop("Your documents for %(month)s are issued. You receive %(yen)s yen net, with tax."),
    gettext_noop("Your documents for %(month)s are issued. They come to nothing net."),
)
REBILLED = (
    gettext_noop("Re-billing of %(month)s: an extra charge of %(yen)s yen net, with tax."),
    gettext_noop("Re-billing of %(month)s: a refund of %(yen)s yen net, with tax."),
    gettext_noop("Re-billing of %(month)s: your corrections come to nothing net."),
)
SHARE_CHANGED = (
    gettext_noop(
        "Re-billing of %(month)s: your share as a member retailer comes to %(yen)s yen more to pay, "
        "with tax. The contract's holder is billed, not you."
    ),
    gettext_noop(
        "Re-billing of %(month)s: your share as a member retailer changes by %(yen)s yen in your favour, "
        "with tax. The contract's holder is billed, not you."
    ),
    gettext_noop("Re-billing of %(month)s: your share as a member retailer changes, by nothing net."),
)


def to_party(key: str, party: str, message: str, url: str, /, **params: object) -> Notice:
    return Notice(
        key=key, topic=Topic.BILLING, party=party, for_retailers=True, message=message, params=params, url=url
    )


def to_clerks(key: str, area: str, message: str, url: str, /, **params: object) -> Notice:
    return Notice(key=key, topic=Topic.BILLING, area=area, message=message, params=params, url=url)


def tell_requester(notice: Notice, requester: int | None, actor: Actor, now: datetime) -> None:
    """Sends a notice for clerks to the one who asked for approval, unless it is of their own doing."""
    if requester != actor.user_id:
        notice.user_id = requester
        notify([notice], now=now)


def documents_url(**filters: object) -> str:
    return f"{reverse('billing:documents')}?{urlencode(filters)}"


def _amount_notice(key: str, party: str, messages: tuple[str, ...], yen: int, month: str, url: str) -> Notice:
    message = messages[0 if yen > 0 else 1 if yen < 0 else 2]
    return to_party(f"{key}:{party}", party, message, url, month=month, yen=f"{abs(yen):,}")


def _span(first: date, last: date) -> str:
    return " – ".join(dict.fromkeys(f"{month:%Y-%m}" for month in (first, last)))


def _share_notices(key: str, billings: Iterable[Billing]) -> Iterator[Notice]:
    """Yields a notice for each member retailer whose share these re-bills change."""
    changes = defaultdict(list)
    for billing in billings:
        for member, yen in changed_shares(billing).items():
            changes[member].append((billing.month, billing.area, yen))
    for member, parts in changes.items():
        (first, area, _), (last, _, _) = min(parts), max(parts)
        url = timeline_url(area, first) if len(parts) == 1 else statements_url(fiscal_year(last))
        yen = sum(part[2] for part in parts)
        yield _amount_notice(f"{key}:share", member, SHARE_CHANGED, yen, _span(first, last), url)


def tell_of_billing(billing: Billing, *, now: datetime) -> None:
    month, messages = f"{billing.month:%Y-%m}", BILLED if billing.sequence == 1 else REBILLED
    url = documents_url(area=billing.area, month=month)
    corrected = set(billing.counted.values_list("party", flat=True))
    notices = (
        _amount_notice(
            f"billed:{billing.pk}",
            party,
            REBILLED if party in corrected else messages,
            net.with_tax,
            month,
            url,
        )
        for party, net in net_by(billing.differences.all(), "party").items()
    )
    notify(notices, now=now)
    if billing.sequence > 1:
        notify(_share_notices(f"billed:{billing.pk}", [billing]), now=now)


def tell_of_case(case: Case, *, now: datetime) -> None:
    """Sends each party one notice of its corrections, however many months and areas the case has."""
    issued = Difference.objects.filter(billing__case=case, billing__state=BillingState.ISSUED)
    months: dict[str, list[date]] = {}
    for party, month in issued.values_list("party", "billing__month").distinct():
        months.setdefault(party, []).append(month)
    notices = (
        _amount_notice(
            f"rebilled:{case.pk}",
            party,
            REBILLED,
            net.with_tax,
            _span(min(months[party]), max(months[party])),
            reverse("billing:case-party", args=[case.pk, party]),
        )
        for party, net in net_by(issued, "party").items()
    )
    notify(notices, now=now)
    notify(_share_notices(f"rebilled:{case.pk}", case.billings.filter(state=BillingState.ISSUED)), now=now)
