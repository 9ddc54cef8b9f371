"""Mismatches as a viewer may see them. The review is for the area's clerks alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet, prefetch_related_objects

from portal.access import Viewer, visible
from portal.catalogue import CATALOGUE
from portal.queries.desk.advice import advice_on
from portal.queries.names import HolderNames
from portal.queries.records import record_from
from settlement.calc.arrays import Ints
from settlement.calc.mismatch_costs import slots_of
from settlement.calc.price_bases import PriceBasis
from settlement.calc.steps import Steps
from settlement.models import Mismatch, MismatchState
from settlement.models.mismatches import COSTLY
from settlement.queries.gaps import slot_ranges
from settlement.queries.mismatches import MismatchCase, other_side
from settlement.vocabulary import JAPAN

CSV_COLUMNS = (
    *("area", "date", "contract", "party", "rule", "item", "counterparty", "state"),
    *("gap_kwh", "corrected_kwh", "cost_yen"),
)
CSV_REVIEW_COLUMNS = ("needs_review", "assignee", "reviewed_by", "reviewed_at")
USER_COLUMNS = ("assignee", "reviewed_by")
REVIEW_LOOKUPS = ("needs_review", "to_review", "assignee__username", "reviewed_by__username", "reviewed_at")


class Review(NamedTuple):
    needs_review: bool
    to_review: bool
    assignee: str | None
    reviewed_by: str | None
    reviewed_at: datetime | None


@dataclass(frozen=True)
class MismatchRecord:
    id: int
    area: str
    date: date
    contract: str
    party: str
    party_name: str
    rule: str
    item: str
    counterparty: str
    other_party: str
    counterparty_name: str
    state: str
    awaited: str
    slots: int
    slot_mask: int
    gap_kwh: int
    corrected_kwh: int
    changed_in: int
    shortage_kwh: int
    surplus_kwh: int
    shortage_yen: int
    surplus_yen: int
    fit_kwh: int
    unpriced_kwh: int
    cost_yen: int
    has_fix: bool
    found_at: datetime
    resolved_at: datetime | None
    next_gate: datetime | None
    last_gate: datetime
    seconds_left: int | None
    review: Review | None  # None for anyone but the area's clerks.

    @property
    def stake_yen(self) -> int | None:
        """Returns None where there is no estimate, as against one of 0 yen."""
        is_free = self.state in COSTLY and not (self.shortage_kwh or self.surplus_kwh)
        return self.cost_yen or (0 if is_free else None)

    @property
    def advice(self) -> str:
        return "" if self.state == MismatchState.AGREED else advice_on(self.rule, self.date)

    def get_state_display(self) -> str:
        return str(MismatchState(self.state).label)


class Correction(NamedTuple):
    """How one slot of the contract's own plan is corrected. Of others' plans it has only its trades."""

    slot: int  # Counted from 1.
    contract_kind: str
    steps: Steps


class MismatchDetail(NamedTuple):
    mismatch: MismatchRecord
    figures: Ints  # Its own, the other side's for this trade, and the deemed ones, shaped (3, 48).
    gates: dict[int, datetime]
    waiting_slots: list[int]
    priced_on: date | None
    priced_by_basis: dict[PriceBasis, date | None]  # Only where the stake takes a 特例① price.
    correction: Correction | None  # None once the figures agree.
    same_plan: list[MismatchRecord]
    other_side_id: int | None  # None for anyone but the area's clerks.


def _review_for(viewer: Viewer, area: str, *values: Any) -> Review | None:
    return Review(*values) if area in viewer.review_areas else None


def for_listing(mismatches: QuerySet[Mismatch]) -> QuerySet[Mismatch]:
    """Loads what `mismatch_records` reads, and leaves out the figures."""
    return mismatches.select_related(*USER_COLUMNS).defer("block")


def mismatch_records(mismatches: Iterable[Mismatch], viewer: Viewer, now: datetime) -> list[MismatchRecord]:
    rows, records = list(mismatches), []
    names = HolderNames(party for row in rows for party in (row.party, row.other_party))
    for row in rows:
        gate = row.next_gate(now)
        users = (user and user.username for user in (row.assignee, row.reviewed_by))
        record = record_from(
            row,
            MismatchRecord,
            party_name=names.by_party.get(row.party, ""),
            counterparty_name=names.of(row.counterparty, row.other_party, row.date, to=viewer).name,
            next_gate=gate,
            seconds_left=int((gate - now).total_seconds()) if gate else None,
            review=_review_for(viewer, row.area, row.needs_review, row.to_review, *users, row.reviewed_at),
        )
        records.append(record)
    return records


def mismatch_records_by_id(ids: Sequence[int], viewer: Viewer, now: datetime) -> list[MismatchRecord]:
    """Returns the records in the order of `ids`. Sorting ids alone needs only an index."""
    rows = for_listing(visible(viewer.user, Mismatch)).in_bulk(ids)
    return mismatch_records((rows[pk] for pk in ids if pk in rows), viewer, now)


def correction_of(case: MismatchCase, slot: int | None, now: datetime) -> Correction | None:
    """Returns the steps for a slot, by default that with the widest gap, or None if the figures agree."""
    mismatch = case.mismatch
    if mismatch.state == MismatchState.AGREED:
        return None
    if slot is None:
        own, other, _ = mismatch.figures.tolist()
        slot = 1 + max(slots_of(mismatch.slot_mask), key=lambda at: abs(own[at] - other[at]))
    return Correction(slot, case.kind, case.steps(slot - 1, extra=CATALOGUE.extra, now=now))


def mismatch_detail(mismatch: Mismatch, viewer: Viewer, now: datetime, *, slot: int | None) -> MismatchDetail:
    """Returns all that a mismatch's page shows, with the correction of `slot` as `correction_of` gives it."""
    case = MismatchCase(mismatch)
    correction = correction_of(case, slot, now)
    rows = [mismatch, *(row for row in (case.same_plan if correction else ()) if row.pk != mismatch.pk)]
    prefetch_related_objects([row for row in rows if row.assignee_id or row.reviewed_by_id], *USER_COLUMNS)
    record, *same_plan = mismatch_records(rows, viewer, now)
    other_side_id = None
    if record.review and mismatch.other_party:
        other_side_id = Mismatch.objects.filter(other_side(mismatch)).values_list("pk", flat=True).first()
    return MismatchDetail(
        record,
        case.figures(now),
        mismatch.gates(),
        mismatch.waiting_slots(now),
        case.priced_on,
        case.priced_by_basis(),
        correction,
        same_plan,
        other_side_id,
    )


def mismatch_file(mismatches: QuerySet[Mismatch], viewer: Viewer) -> Iterator[Sequence[object]]:
    """Yields the CSV file's heading and rows. Only a clerk's has the review's columns."""
    yield (*CSV_COLUMNS, "slots", *(CSV_REVIEW_COLUMNS if viewer.review_areas else ()))
    for values in mismatches.values_list(*CSV_COLUMNS, "slot_mask", *REVIEW_LOOKUPS).iterator():
        *row, mask = values[: -len(REVIEW_LOOKUPS)]
        row.append(f"[{slot_ranges(slot + 1 for slot in slots_of(mask))}]")  # Or Excel reads 3-5 as a date.
        if review := _review_for(viewer, row[0], *values[-len(REVIEW_LOOKUPS) :]):
            reviewed_at = review.reviewed_at and f"{review.reviewed_at.astimezone(JAPAN):%Y-%m-%d %H:%M}"
            row += [int(review.needs_review), review.assignee, review.reviewed_by, reviewed_at]
        yield row


def own_open_count(viewer: Viewer) -> int:
    """Returns how many mismatches of the viewer's own parties are open."""
    if not viewer.staff_of:
        return 0
    return visible(viewer.user, Mismatch).filter(party__in=viewer.staff_of, state=MismatchState.OPEN).count()
