"""What billing tells the parties and the clerks."""

from datetime import date, datetime
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import Billing, BillingState, Case, Difference
from billing.queries.breakdowns import net_by
from portal.models import Notice
from portal.models.notices import Topic
from portal.workflows.notices.sending import notify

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


def to_party(key: str, party: str, message: str, url: str, /, **params: object) -> Notice:
    return Notice(
        key=key, topic=Topic.BILLING, party=party, for_retailers=True, message=message, params=params, url=url
    )


def to_clerks(key: str, area: str, message: str, url: str, /, **params: object) -> Notice:
    return Notice(key=key, topic=Topic.BILLING, area=area, message=message, params=params, url=url)


def documents_url(**filters: object) -> str:
    return f"{reverse('billing:documents')}?{urlencode(filters)}"


def _amount_notice(key: str, party: str, messages: tuple[str, ...], yen: int, month: str, url: str) -> Notice:
    message = messages[0 if yen > 0 else 1 if yen < 0 else 2]
    return to_party(f"{key}:{party}", party, message, url, month=month, yen=f"{abs(yen):,}")


def _span(first: date, last: date) -> str:
    return " – ".join(dict.fromkeys(f"{month:%Y-%m}" for month in (first, last)))


def tell_of_billing(billing: Billing, *, now: datetime) -> None:
    month, messages = f"{billing.month:%Y-%m}", BILLED if billing.sequence == 1 else REBILLED
    url = documents_url(area=billing.area, month=month)
    notices = (
        _amount_notice(f"billed:{billing.pk}", party, messages, net.with_tax, month, url)
        for party, net in net_by(billing.differences.all(), "party").items()
    )
    notify(notices, now=now)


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
