"""Changed allocations and inquiries as a viewer may see them. Who caused one is for the area's clerks."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext, gettext_noop

from portal.access import Viewer, visible
from portal.models import Inquiry
from portal.queries.names import party_names
from portal.queries.records import record_from
from portal.queries.shown import Editor, Fact, Shown
from settlement.formats.storage.blocks import unpack
from settlement.models import KnockOn, PlantLink


@dataclass(frozen=True)
class KnockOnRecord:
    id: int
    area: str
    date: date
    contract: str
    party: str
    party_name: str
    group: str
    plant: str
    gained_kwh: int
    lost_kwh: int
    is_final: bool
    found_at: datetime
    ended_at: datetime | None
    was_asked: bool
    awaits_answer: bool


class Cause(NamedTuple):
    contract: str
    name: str  # Of its holder.


class KnockOnDetail(NamedTuple):
    knock_on: KnockOnRecord
    plant_name: str
    before_kwh: list[int]
    after_kwh: list[int]
    causes: list[Cause]  # Empty for anyone but the area's clerks.


@dataclass(frozen=True)
class InquiryRecord:
    id: int
    knock_on_id: int
    asked_by: str
    asked_at: datetime
    question: str
    answered_by: str | None  # None for anyone but the area's clerks.
    answered_at: datetime | None
    answer: str
    named: str
    version: str | None  # None for anyone but the area's clerks, since it covers who caused the change.


def with_inquiry_state(knock_ons: QuerySet[KnockOn]) -> QuerySet[KnockOn]:
    """Annotates what `knock_on_records` reads, and defers the figures and causes."""
    inquiries = Inquiry.objects.filter(knock_on=OuterRef("pk"))
    annotated: QuerySet[KnockOn] = knock_ons.annotate(
        was_asked=Exists(inquiries), awaits_answer=Exists(inquiries.filter(answered_at=None))
    )
    return annotated.defer("block", "causes")


def knock_on_records(knock_ons: Iterable[KnockOn]) -> list[KnockOnRecord]:
    rows = list(knock_ons)
    names = party_names(row.party for row in rows)
    return [record_from(row, KnockOnRecord, party_name=names.get(row.party, "")) for row in rows]


def causes_of(knock_on: KnockOn, viewer: Viewer) -> list[Cause]:
    """Returns the contracts whose mismatches changed the allocation, if the viewer is a clerk of its area."""
    if knock_on.area not in viewer.areas:
        return []
    names = party_names(party for _, party in knock_on.causes)
    return [Cause(contract, names.get(party, party)) for contract, party in knock_on.causes]


def knock_on_detail(pk: int, viewer: Viewer) -> KnockOnDetail | None:
    """Returns None if there is no such row, or the viewer may not see it."""
    knock_on = with_inquiry_state(visible(viewer.user, KnockOn)).defer(None).filter(pk=pk).first()
    if knock_on is None:
        return None
    links = PlantLink.in_force().filter(plant=knock_on.plant, group=knock_on.group)
    before, after = unpack(knock_on.block).values.tolist()
    return KnockOnDetail(
        knock_on=knock_on_records([knock_on])[0],
        plant_name=links.values_list("name", flat=True).first() or "",
        before_kwh=before,
        after_kwh=after,
        causes=causes_of(knock_on, viewer),
    )


def visible_inquiries(viewer: Viewer) -> QuerySet[Inquiry]:
    """Returns the viewer's inquiries, with what `inquiry_record` reads."""
    return visible(viewer.user, Inquiry).select_related("knock_on", "asked_by", "answered_by")


def inquiry_record(inquiry: Inquiry, viewer: Viewer) -> InquiryRecord:
    clerk = inquiry.answered_by if inquiry.knock_on.area in viewer.areas else None
    return record_from(
        inquiry,
        InquiryRecord,
        asked_by=inquiry.asked_by.username,
        answered_by=clerk and clerk.username,
        version=shown_inquiry(inquiry).version if inquiry.knock_on.area in viewer.areas else None,
    )


def _figure_facts(knock_on: KnockOn | KnockOnRecord) -> list[Fact]:
    return [
        Fact(gettext_noop("More (kWh)"), knock_on.gained_kwh),
        Fact(gettext_noop("Less (kWh)"), knock_on.lost_kwh),
        Fact(gettext_noop("Still applies"), knock_on.ended_at is None),
    ]


def _subject(knock_on: KnockOn | KnockOnRecord) -> str:
    return f"{knock_on.contract} {knock_on.plant} {knock_on.date}"


def _last_asker(knock_on: KnockOnRecord) -> Editor | None:
    inquiry = Inquiry.objects.filter(knock_on=knock_on.id, answered_at=None).first()
    return Editor(inquiry.asked_by.username, inquiry.asked_at) if inquiry else None


def shown_knock_on(knock_on: KnockOnRecord) -> Shown:
    """Returns what a request to be told who rests on. It never says whose plan changed the figures."""
    state = gettext("Asked") if knock_on.awaits_answer else gettext("Answered")
    request = Fact(
        gettext_noop("Whose mismatch was it?"), [knock_on.was_asked, knock_on.awaits_answer], state
    )
    return Shown(_subject(knock_on), [*_figure_facts(knock_on), request], lambda: _last_asker(knock_on))


def shown_inquiry(inquiry: Inquiry) -> Shown:
    """Returns what a clerk's answer rests on, above all who would be named."""
    knock_on, clerk, answered_at = inquiry.knock_on, inquiry.answered_by, inquiry.answered_at
    facts = [
        *_figure_facts(knock_on),
        Fact(gettext_noop("Caused by"), knock_on.causes, ", ".join(code for code, _ in knock_on.causes)),
        Fact(gettext_noop("Whose mismatch was it?"), answered_at is None, gettext("Answered")),
    ]
    editor = Editor(clerk.username, answered_at) if clerk and answered_at else None
    return Shown(_subject(knock_on), facts, lambda: editor)


def _unanswered(viewer: Viewer) -> QuerySet[Inquiry]:
    return visible(viewer.user, Inquiry).filter(answered_at=None, knock_on__area__in=viewer.areas)


def unanswered_count(viewer: Viewer) -> int:
    """Returns how many inquiries the viewer could answer as a clerk."""
    return _unanswered(viewer).count() if viewer.areas else 0


def awaiting_answer(viewer: Viewer) -> list[tuple[KnockOnRecord, datetime]]:
    """Returns each knock-on with an inquiry that the viewer could answer, and its time, oldest first."""
    asked_at = dict(_unanswered(viewer).order_by("pk").values_list("knock_on", "asked_at"))
    rows = with_inquiry_state(visible(viewer.user, KnockOn)).in_bulk(asked_at)
    return [(record, asked_at[record.id]) for record in knock_on_records(rows[pk] for pk in asked_at)]
