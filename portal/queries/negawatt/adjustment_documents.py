"""Documents of adjustment money, without the aggregator's name where an intermediary stands in."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Prefetch, QuerySet
from django.http import Http404
from django.utils.translation import gettext_noop

from negawatt.formats.adjustments import Amount, Content
from negawatt.models import AdjustmentDocument, DocumentAnswer
from negawatt.queries.agreement_history import standing_of
from negawatt.vocabulary import AdjustmentCause, Side, Standing
from portal.access import Viewer, viewer_of, visible
from portal.access.negawatt import sees_side_of
from portal.models import User
from portal.queries.names import HolderNames, Named
from portal.queries.negawatt.answers import AnswerRecord, answer_fact, answer_record
from portal.queries.shown import Fact, Shown
from settlement.vocabulary import days_between, month_end

INTERMEDIARY = "intermediary"


class Leg(NamedTuple):
    """One payment. A role is a `Side` or INTERMEDIARY. The name of a veiled aggregator is blank."""

    payer_role: str
    payer: str
    payee_role: str
    payee: str
    yen: int


def legs_of(amount: Amount, aggregator: Named, retailer: str) -> Iterator[Leg]:
    """An intermediary passes on all that it gets: any fee of its own is outside the portal."""
    payer = Side.AGGREGATOR.value, "" if aggregator.is_veiled else aggregator.name
    for intermediary, yen in amount.routes.items():
        if intermediary:
            yield Leg(*payer, INTERMEDIARY, intermediary, yen)
        yield Leg(
            *((INTERMEDIARY, intermediary) if intermediary else payer), Side.RETAILER.value, retailer, yen
        )


@dataclass(frozen=True)
class DocumentRecord:
    id: int
    content: Content
    as_of: int
    seal: str
    aggregator: Named
    corrects: int | None
    corrected_by: int | None
    correction_number: str
    aggregator_standing: Standing
    retailer_standing: Standing
    answers: list[AnswerRecord]  # Oldest first.
    own_sides: list[Side]

    @property
    def legs(self) -> list[Leg]:
        """Lists what this document adds to the earlier ones. A negative amount is paid back."""
        return list(legs_of(self.content.difference, self.aggregator, self.content.retailer_name))

    @property
    def causes(self) -> list[AdjustmentCause]:
        return [AdjustmentCause(cause) for cause in self.content.causes]

    @property
    def own_standing(self) -> Standing | None:
        """Returns None unless the viewer is on just one side."""
        if len(self.own_sides) != 1:
            return None
        return self.aggregator_standing if Side.AGGREGATOR in self.own_sides else self.retailer_standing

    @property
    def shown(self) -> Shown:
        own = [answer for answer in self.answers if answer.side in self.own_sides]
        correction = Fact(gettext_noop("Corrected by"), self.correction_number)
        return Shown(self.content.number, [correction, answer_fact(own)])


def documents_for(user: User, **lookups: object) -> QuerySet[AdjustmentDocument]:
    """Returns the user's documents, newest first, for `document_records`."""
    answers = Prefetch("answers", DocumentAnswer.objects.select_related("user").order_by("pk"))
    rows = visible(user, AdjustmentDocument).filter(**lookups).select_related("correction")
    return rows.prefetch_related(answers).order_by("-month", "contract", "retailer", "-serial")


def document_records(viewer: Viewer, documents: Iterable[AdjustmentDocument]) -> list[DocumentRecord]:
    rows = list(documents)
    names = HolderNames(())
    return [_record(viewer, row, _aggregator(viewer, row, names)) for row in rows]


def get_document(user: User, pk: int) -> DocumentRecord:
    if not (records := document_records(viewer_of(user), documents_for(user, pk=pk))):
        raise Http404
    return records[0]


def _aggregator(viewer: Viewer, row: AdjustmentDocument, names: HolderNames) -> Named:
    """An intermediary stands in if the document names one, or if the terms have come to since."""
    content = row.printed
    if not sees_side_of(viewer, row.party, row.area):
        named = (*(line.intermediary for line in reversed(content.lines)), *content.before.routes)
        if intermediary := next(filter(None, named), ""):
            return Named("", intermediary, is_veiled=True)
        days = [line.date for line in content.lines] or days_between(row.month, month_end(row.month))
        if (now := names.of(row.contract, row.party, *days, to=viewer)).is_veiled:
            return now
    return Named(row.party, content.party_name)


def _record(viewer: Viewer, row: AdjustmentDocument, aggregator: Named) -> DocumentRecord:
    answers, correction = list(row.answers.all()), getattr(row, "correction", None)
    standings = {side: standing_of([one for one in answers if one.side == side]) for side in Side}
    return DocumentRecord(
        id=row.pk,
        content=row.printed._replace(party="", party_name="") if aggregator.is_veiled else row.printed,
        as_of=row.as_of,
        seal=row.seal,
        aggregator=aggregator,
        corrects=row.corrects_id,
        corrected_by=correction.pk if correction else None,
        correction_number=str(correction or ""),
        aggregator_standing=standings[Side.AGGREGATOR],
        retailer_standing=standings[Side.RETAILER],
        answers=[
            answer_record(
                one, Side(one.side), shows_user=sees_side_of(viewer, row.party_of(one.side), row.area)
            )
            for one in answers
        ],
        own_sides=[side for side in Side if row.party_of(side) in viewer.parties],
    )
