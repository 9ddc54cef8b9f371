"""Issuing a billed month's adjustment money. A first document is a difference from nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from negawatt.formats.adjustments import NOTHING, Amount, Content, Earlier, Line
from negawatt.models import AdjustmentDocument, AdjustmentMonth, GroupDay
from negawatt.models.adjustments import document_number
from negawatt.queries.adjustment_documents import Ledger, billed_adjustments, news_since
from negawatt.queries.adjustments import Adjustment
from negawatt.queries.agreement_history import AgreementHistory, agreement_histories
from negawatt.vocabulary import AdjustmentCause, Standing
from settlement.formats.seals import seal
from settlement.models import Party, Run
from settlement.queries.changes import latest_number
from settlement.vocabulary import japan_date

Histories = Mapping[tuple[str, str], AgreementHistory]


class Issued(NamedTuple):
    documents: list[AdjustmentDocument]
    unpriced: list[Ledger]  # These wait for an agreement or a spot price.


def undocumented_amounts(run: Run, as_of: int) -> list[list[object]]:
    """Returns what the statements showed of a month that was billed before there were documents."""
    return [[*ledger, owed.amount] for ledger, owed in billed_adjustments(run, as_of).items() if owed.amount]


def issue_differences(month: AdjustmentMonth, *, now: datetime) -> Issued:
    """Issues a document wherever the amount is not what the earlier ones say. Hold the area's lock."""
    as_of, earlier = latest_number(), defaultdict(list)
    owed = billed_adjustments(month.run, as_of)
    serials: Counter[tuple[str, str]] = Counter()
    for old in AdjustmentDocument.objects.filter(area=month.area, month=month.month).order_by("serial"):
        earlier[Ledger(old.contract, old.party, old.retailer)].append(old)
        serials[old.contract, old.retailer] = old.serial
    undocumented = {Ledger(*ledger): Amount(*amount) for *ledger, amount in month.undocumented}
    ledgers, issued = sorted({*owed, *earlier, *undocumented}), Issued([], [])
    if not ledgers:
        return issued
    histories = agreement_histories({ledger.contract for ledger in ledgers})
    # The latest version, even if it is withdrawn: a former holder may still be owed a refund.
    parties = Party.objects.filter(party__in={party for ledger in ledgers for party in ledger[1:]})
    names = dict(parties.order_by("since").values_list("party", "name"))
    for ledger in ledgers:
        amount = owed[ledger].amount if ledger in owed else NOTHING
        last = earlier[ledger][-1] if earlier[ledger] else None
        if amount is None:
            issued.unpriced.append(ledger)
            continue
        if amount == (last.printed.amount if last else undocumented.get(ledger, NOTHING)):
            continue
        serials[ledger.contract, ledger.retailer] += 1
        serial = serials[ledger.contract, ledger.retailer]
        data = Content(
            number=document_number(ledger.contract, ledger.retailer, month.month, serial),
            area=month.area,
            month=month.month,
            **ledger._asdict(),
            party_name=names.get(ledger.party, ""),
            retailer_name=names.get(ledger.retailer, ""),
            issue_date=japan_date(now),
            lines=list(_lines(owed[ledger], histories)) if ledger in owed else [],
            amount=amount,
            before=last.printed.amount if last else NOTHING,
            earlier=[Earlier(str(old), old.printed.issue_date) for old in earlier[ledger]],
            causes=_causes(last, month, owed.get(ledger), histories) if last else [],
            undocumented_yen=undocumented[ledger].yen if not last and ledger in undocumented else None,
        ).as_json()
        document = AdjustmentDocument(
            area=month.area,
            month=month.month,
            **ledger._asdict(),
            serial=serial,
            corrects=last,
            run=month.run,
        )
        document.as_of, document.issued_at, document.content, document.seal = as_of, now, data, seal(data)
        document.save()
        issued.documents.append(document)
    return issued


def _lines(owed: Adjustment, histories: Histories) -> Iterator[Line]:
    history = histories.get((owed.contract, owed.retailer))
    for line in owed.lines:
        if line.kwh and line.agreement and history:
            day, group = line.event.day.date, line.event.row.group
            is_confirmed = history.standing_on(day) == Standing.CONFIRMED
            figures = line.kwh, line.flat_price, line.sen or 0
            yield Line(day, group, line.agreement.basis, line.intermediary, *figures, is_confirmed)


def _causes(
    last: AdjustmentDocument, month: AdjustmentMonth, owed: Adjustment | None, histories: Histories
) -> list[str]:
    """Lists what has changed since the last document, of all that its amount could rest on."""
    history = histories.get((last.contract, last.retailer))
    days = [line.date for line in last.printed.lines]
    days += [line.event.day.date for line in owed.lines] if owed else []
    revisions = (
        revision
        for version in (history.versions if history else ())
        if version.change_number > last.as_of
        for revision in version.revisions
    )
    uses_spot = bool(owed and any(line.uses_spot_prices for line in owed.lines))
    found = {
        AdjustmentCause.REBILLING: last.run_id != month.run_id
        and _volumes(last.run, last) != _volumes(month.run, last),
        AdjustmentCause.AGREEMENT: any(one.first <= day <= one.last for one in revisions for day in days),
        AdjustmentCause.SPOT_PRICES: uses_spot and month.month in news_since(last.as_of).spot_months,
    }
    return [cause.value for cause, applies in found.items() if applies]


def _volumes(run: Run, of: AdjustmentDocument) -> list[tuple[object, ...]]:
    rows = GroupDay.objects.filter(
        result__run_days__run=run, contract=of.contract, party=of.party, retailer=of.retailer
    )
    blocks = rows.order_by("result__date", "group").values_list("result__date", "group", "block")
    return [(day, group, bytes(block)) for day, group, block in blocks]
