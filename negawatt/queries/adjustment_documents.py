"""What a billed month's documents of adjustment money rest on, and whether they are as they were issued."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext_noop

from negawatt.formats.adjustments import NOTHING
from negawatt.models import AdjustmentDocument, Agreement, GroupDay, Terms
from negawatt.queries.adjustments import Adjustment, adjustments
from negawatt.queries.results import events_of_days
from settlement.formats.layouts import SPOT_PRICES
from settlement.formats.seals import seal
from settlement.models import Run, SeriesBlock
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

ALTERED = gettext_noop("%(number)s is not as it was issued.")
DIFFERS = gettext_noop("%(number)s does not agree with run %(run)s.")


class Ledger(NamedTuple):
    """With a month, what a series of documents is about."""

    contract: str
    party: str
    retailer: str


def billed_adjustments(run: Run, as_of: int) -> dict[Ledger, Adjustment]:
    """Prices a run's events by the agreements and spot prices as of a change."""
    days = {day.result_id: day for day in run.days.select_related("run").defer("amounts")}
    events = (event for event in events_of_days(GroupDay.objects.all(), days) if not event.is_external)
    return {Ledger(one.contract, one.party, one.retailer): one for one in adjustments(Master(as_of), events)}


def unpriced(run: Run) -> list[Ledger]:
    """Lists the amounts of a run that lack an agreement or a spot price."""
    return [ledger for ledger, owed in billed_adjustments(run, latest_number()).items() if not owed.amount]


class News(NamedTuple):
    """What has changed since a change number, of all that prices adjustment money."""

    contracts: set[str]  # Whose agreements or terms changed.
    spot_months: set[date]
    last_number: int  # 0 if there is nothing.


def news_since(number: int) -> News:
    changed = Q(since__gt=number) | Q(until__gt=number)
    rows = [
        row
        for model in (Agreement, Terms)
        for row in model.objects.filter(changed).values_list("contract", "since", "until")
    ]
    sent = Q(change__number__gt=number) | Q(change__withdrawn_in__gt=number)
    blocks = SeriesBlock.objects.filter(sent, kind=SPOT_PRICES.name)
    days = list(blocks.values_list("date", "change__number", "change__withdrawn_in"))
    return News(
        {contract for contract, _, _ in rows},
        {day.replace(day=1) for day, _, _ in days},
        max((ended or began or 0 for _, began, ended in (*rows, *days)), default=0),
    )


def verify_adjustment_documents() -> Iterator[Problem]:
    """Checks each seal, and works each amount out again from the run and the change that it names."""
    by_basis = defaultdict(list)
    for document in AdjustmentDocument.objects.select_related("run", "corrects").order_by("pk"):
        if seal(document.content) != document.seal or document.printed.number != str(document):
            yield Problem.of(ALTERED, number=document)
        else:
            by_basis[document.run, document.as_of].append(document)
    for (run, as_of), documents in by_basis.items():
        owed = billed_adjustments(run, as_of)
        for document in documents:
            due = owed.get(Ledger(document.contract, document.party, document.retailer))
            before = document.corrects.printed.amount if document.corrects else NOTHING
            if (document.printed.amount, document.printed.before) != (due.amount if due else NOTHING, before):
                yield Problem.of(DIFFERS, number=document, run=run.pk)
