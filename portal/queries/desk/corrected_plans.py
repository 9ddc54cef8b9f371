"""OCCTO's corrected plans as a viewer may see them. The review is for the area's clerks alone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from portal.access import Viewer, visible
from portal.queries.names import party_names
from portal.queries.records import record_from
from settlement.calc.arrays import Ints
from settlement.calc.corrected_plans import BASIS, LineKind
from settlement.calc.price_bases import PriceBasis
from settlement.models import CorrectedPlan, PlanCheck
from settlement.models.corrected_plans import AWAITS_REVIEW
from settlement.queries.batches import in_batches
from settlement.queries.gaps import slot_ranges
from settlement.queries.stake_prices import StakePrices
from settlement.vocabulary import JAPAN

CSV_COLUMNS = (
    *("area", "date", "contract", "party", "corrected_by", "line", "group", "plant"),
    *("submitted_kwh", "deemed_kwh", "corrected_kwh", "gap_kwh", "cost_yen", "slots"),
)


class Review(NamedTuple):
    to_review: bool
    reviewed_by: str | None
    reviewed_at: datetime | None


@dataclass(frozen=True)
class CorrectedPlanRecord:
    id: int
    area: str
    date: date
    contract: str
    party: str
    party_name: str
    kind: str
    corrected_by: str
    differs: bool
    groups: int
    plants: int
    slot_mask: int
    gap_kwh: int
    plant_gap_kwh: int
    digest: str
    changed_in: int
    shortage_kwh: int
    surplus_kwh: int
    shortage_yen: int
    surplus_yen: int
    cost_yen: int
    review: Review | None  # None for anyone but the area's clerks.

    @property
    def stake_yen(self) -> int | None:
        """Returns None where there is no estimate, as against one of 0 yen."""
        return self.cost_yen or (None if self.shortage_kwh or self.surplus_kwh else 0)


class ComparedLine(NamedTuple):
    kind: str
    group: str
    plant: str
    counterparty: str
    submitted: Ints
    deemed: Ints
    corrected: Ints | None  # None for a trade that the corrected plan does not list.
    cost_yen: int | None  # Only a group has one.

    @property
    def change(self) -> Ints:
        return (self.deemed if self.corrected is None else self.corrected) - self.deemed

    @property
    def gap_kwh(self) -> int:
        return int(np.abs(self.change).sum())

    @property
    def totals(self) -> list[int | None]:
        figures = self.submitted, self.deemed, self.corrected
        return [None if kwh is None else int(kwh.sum()) for kwh in figures]


class CorrectedPlanDetail(NamedTuple):
    plan: CorrectedPlanRecord
    lines: list[ComparedLine]  # Groups, and then plants.
    trades: list[ComparedLine]
    priced_on: dict[PriceBasis, date | None]  # For the bases that the difference falls on.
    has_unpriced: bool


def for_listing(plans: QuerySet[CorrectedPlan]) -> QuerySet[CorrectedPlan]:
    return plans.select_related("reviewed_by").defer("block", "line_yen")


def _review(row: CorrectedPlan, viewer: Viewer) -> Review | None:
    if row.area not in viewer.review_areas:
        return None
    clerk = row.reviewed_by.username if row.reviewed_by else None
    return Review(row.differs and not row.reviewed_at, clerk, row.reviewed_at)


def corrected_plan_records(plans: Iterable[CorrectedPlan], viewer: Viewer) -> list[CorrectedPlanRecord]:
    rows = list(plans)
    names = party_names(row.party for row in rows)
    return [
        record_from(
            row, CorrectedPlanRecord, party_name=names.get(row.party, ""), review=_review(row, viewer)
        )
        for row in rows
    ]


def corrected_plan_of(viewer: Viewer, contract: str, day: date) -> QuerySet[CorrectedPlan]:
    return visible(viewer.user, CorrectedPlan).filter(contract=contract, date=day)


def _lines(row: CorrectedPlan) -> Iterator[ComparedLine]:
    lines, figures = row.figures
    yen = chain(row.line_yen, repeat(None))
    for line, (submitted, deemed, corrected, _), cost in zip(lines, figures, yen, strict=False):
        if line.is_trade:
            listed = corrected if line.is_listed else None
            yield ComparedLine(line.kind, "", "", line.code, submitted, deemed, listed, None)
        else:
            yield ComparedLine(line.kind, line.code, line.plant, "", submitted, deemed, corrected, cost)


def corrected_plan_detail(viewer: Viewer, contract: str, day: date) -> CorrectedPlanDetail | None:
    """Returns None if the day has no corrected plan, or the viewer may not see it."""
    if (row := corrected_plan_of(viewer, contract, day).first()) is None:
        return None
    plan, lines = row.figures, list(_lines(row))
    bases = plan.figures[:, BASIS][(plan.change != 0) & plan.of_kind(LineKind.GROUP)[:, np.newaxis]]
    priced_as_of = PlanCheck.objects.values_list("priced_as_of", flat=True).get(area=row.area, date=day)
    return CorrectedPlanDetail(
        plan=corrected_plan_records([row], viewer)[0],
        lines=[line for line in lines if not line.counterparty],
        trades=[line for line in lines if line.counterparty],
        priced_on=StakePrices(row.area, day, priced_as_of).dates(bases),
        has_unpriced=PriceBasis.UNPRICED in bases,
    )


def differences_file(plans: QuerySet[CorrectedPlan], viewer: Viewer) -> Iterator[Sequence[object]]:
    """Yields the CSV's heading, and a row for each group and plant that differs. Clerks get the review."""
    yield (*CSV_COLUMNS, *(("reviewed_by", "reviewed_at") if viewer.review_areas else ()))
    for row in in_batches(plans.filter(differs=True).select_related("reviewed_by"), 100):
        head = row.area, row.date, row.contract, row.party, row.corrected_by
        tail: list[str | None] = [None, None] if viewer.review_areas else []
        if (review := _review(row, viewer)) and review.reviewed_at:
            tail = [review.reviewed_by, f"{review.reviewed_at.astimezone(JAPAN):%Y-%m-%d %H:%M}"]
        for line in _lines(row):
            if line.gap_kwh and not line.counterparty:
                slots = slot_ranges((np.flatnonzero(line.change) + 1).tolist())
                figures = *line.totals, line.gap_kwh, line.cost_yen
                yield (*head, line.kind, line.group, line.plant, *figures, f"[{slots}]", *tail)


def review_queue(viewer: Viewer) -> QuerySet[CorrectedPlan]:
    return visible(viewer.user, CorrectedPlan).filter(AWAITS_REVIEW, area__in=viewer.review_areas)


def unreviewed_count(viewer: Viewer) -> int:
    return review_queue(viewer).count() if viewer.review_areas else 0
