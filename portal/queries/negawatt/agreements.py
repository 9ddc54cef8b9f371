"""Adjustment agreements with their history, for the aggregator, the retailer and clerks."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext, gettext_noop, override

from negawatt.models import Agreement
from negawatt.queries.agreement_history import (
    AgreementHistory,
    Period,
    Price,
    Revision,
    Version,
    agreement_histories,
)
from negawatt.vocabulary import Side, Standing
from portal.access import Viewer, viewer_of, visible
from portal.access.negawatt import sees_side_of
from portal.models import User
from portal.queries.names import HolderNames, Named
from portal.queries.negawatt.answers import AnswerRecord, answer_fact, answer_record, takes_answers
from portal.queries.shown import Fact, Shown
from settlement.models import Change, Contract
from settlement.queries.master import in_effect

NO_AGREEMENT = gettext_noop("No agreement")
EXEMPT = gettext_noop("None under a fixed-quantity contract")


def price_words(price: Price | None) -> tuple[str, str]:
    """Returns an English text to translate, and the figures that follow it in any language."""
    if price is None or price.basis is None:
        return EXEMPT if price else NO_AGREEMENT, ""
    yen = " − ".join(f"¥{one}" for one in (price.yen_per_kwh, price.wheeling_yen_per_kwh) if one is not None)
    with override(None):
        label = str(price.basis.label)
    return label, (yen and f" {yen}/kWh") + (price.intermediary and f" [{price.intermediary}]")


def days_text(first: date, last: date | None) -> str:
    return f"{first} – {last or ''}".rstrip()


class VersionRecord(NamedTuple):
    number: int
    stored_at: datetime
    periods: list[Period]
    revisions: list[Revision]
    standing: Standing | None  # None in a participant's portal.
    answers: list[AnswerRecord]


@dataclass(frozen=True)
class AgreementRecord:
    area: str
    contract: str
    aggregator: Named
    retailer: str
    retailer_name: str
    versions: list[VersionRecord]  # Newest first.
    current: Period | None  # Today's, or else the next, or else the last.
    may_answer: bool

    @property
    def latest(self) -> VersionRecord:
        return self.versions[0]

    @property
    def shown(self) -> Shown:
        terms = "; ".join(
            f"{days_text(period.first, period.valid_to)} {gettext(label)}{figures}"
            for period in self.latest.periods
            for label, figures in [price_words(period.price)]
        )
        version = Fact(
            gettext_noop("Adjustment agreement"), self.latest.number, terms or gettext(NO_AGREEMENT)
        )
        return Shown(f"{self.contract} / {self.retailer}", [version, answer_fact(self.latest.answers)])


def agreement_pairs(user: User, **lookups: object) -> QuerySet[Agreement, Any]:
    """Returns the contract and retailer of each of the user's agreements, for `agreement_records`."""
    rows = visible(user, Agreement).filter(**lookups).order_by("contract", "retailer")
    return rows.values_list("contract", "retailer").distinct()


def agreement_records(viewer: Viewer, today: date, pairs: Iterable[tuple[str, str]]) -> list[AgreementRecord]:
    wanted = list(pairs)
    found = agreement_histories({contract for contract, _ in wanted})
    histories = [found[pair] for pair in wanted if pair in found]
    contracts = _contract_rows({history.contract for history in histories})
    numbers = {version.change_number for history in histories for version in history.versions}
    changes = Change.objects.only("number", "received_at").in_bulk(numbers, field_name="number")
    holders = (row.party for rows in contracts.values() for row in rows)
    names = HolderNames([*holders, *(history.retailer for history in histories)])

    def record(history: AgreementHistory) -> AgreementRecord:
        periods, rows = history.latest.periods or history.latest.former, contracts[history.contract]
        current = next((period for period in periods if today <= period.last), periods[-1])
        day = min(max(today, current.first), current.last)
        contract = in_effect(rows, day) or rows[0]
        aggregator = names.of(contract.contract, contract.party, day, to=viewer)
        if current.price.intermediary and not sees_side_of(viewer, contract.party, contract.area):
            aggregator = Named("", current.price.intermediary, is_veiled=True)
        shows_users = sees_side_of(viewer, history.retailer, contract.area)
        return AgreementRecord(
            contract.area,
            history.contract,
            aggregator,
            history.retailer,
            names.by_party.get(history.retailer, ""),
            [_version(one, changes[one.change_number], shows_users) for one in reversed(history.versions)],
            current if history.latest.periods else None,
            may_answer=takes_answers() and history.retailer in viewer.parties,
        )

    return list(map(record, histories))


def _contract_rows(codes: set[str]) -> dict[str, list[Contract]]:
    """Returns each contract's rows in force or, if it was withdrawn, those that it had."""
    rows = defaultdict(list)
    for row in Contract.objects.filter(contract__in=codes).order_by("-since"):
        rows[row.contract].append(row)
    return {code: [row for row in ever if row.until is None] or ever for code, ever in rows.items()}


def _version(version: Version, change: Change, shows_users: bool) -> VersionRecord:
    return VersionRecord(
        version.number,
        change.received_at,
        version.periods,
        version.revisions,
        version.standing if takes_answers() else None,
        [answer_record(answer, Side.RETAILER, shows_user=shows_users) for answer in version.answers],
    )


def get_agreement(user: User, contract: str, retailer: str, today: date) -> AgreementRecord:
    """Raises Http404 unless the user is of one of its two companies, or a clerk of its area."""
    pairs = agreement_pairs(user, contract=contract, retailer=retailer)
    if not (records := agreement_records(viewer_of(user), today, pairs)):
        raise Http404
    return records[0]
