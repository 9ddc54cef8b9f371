"""Telling retailers that a fixed quantity has changed. It stands in for their adjustment agreement."""

from collections.abc import Collection, Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.models import Terms
from negawatt.queries.agreed import agreed_kwh
from negawatt.queries.agreement_history import stretches
from negawatt.queries.groups import stays
from portal.models import Notice
from portal.queries.negawatt.agreements import days_text
from portal.workflows.negawatt.notices import negawatt_notice
from settlement.queries.master import Master

CHANGED = gettext_noop(
    "The fixed quantity of %(contract)s has changed from %(old)s to %(new)s kWh a slot, for %(days)s."
)
# The quantity covers other retailers' customers too, so its figures are withheld.
SHARE_CHANGED = gettext_noop(
    "The fixed quantity of %(contract)s has changed for %(days)s. "
    "The negawatt statements show your customers' share."
)


def quantity_notices(contracts: Collection[str], before: Master, after: Master) -> Iterator[Notice]:
    for contract in sorted(contracts):
        rows = (row for master in (before, after) for row in master.by(Terms, "contract").get(contract, ()))
        for first, last in stretches({row.first_date for row in rows}):
            old, new = (agreed_kwh(master, contract, first) for master in (before, after))
            if not old or not new or old == new:
                continue
            during = [
                stay
                for stay in stays(after)
                if stay.group.contract == contract and stay.first <= last and first <= stay.last
            ]
            retailers = {stay.group.retailer for stay in during}
            figures = {"old": f"{old:,}", "new": f"{new:,}"} if len(retailers) == 1 else {}
            for retailer in sorted(retailers):
                since = max(first, min(stay.first for stay in during if stay.group.retailer == retailer))
                yield negawatt_notice(
                    f"negawatt:quantity:{contract}:{retailer}:{after.as_of}:{since}",
                    retailer,
                    after.contract_area(contract),
                    CHANGED if figures else SHARE_CHANGED,
                    reverse("negawatt:statements"),
                    contract=contract,
                    days=days_text(since, None if last == date.max else last),
                    **figures,
                )
