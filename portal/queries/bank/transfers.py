"""The list of transfers, and what helps a clerk to place one."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import django_filters
from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from billing.models import Entry, OpenPart, Transfer, TransferLine, TransferState
from billing.models.documents import document_number
from billing.queries.transfers.payers import HandPayments, areas_by_party
from portal.access import Viewer, visible
from portal.queries.filters import ChoiceFilter, CodeFilter, DayFilter, FilterSet
from portal.queries.names import party_names
from settlement.formats.bank_cells import half_width
from settlement.models import SourceFile
from settlement.vocabulary import Area

MOST_HINTS = 10


class TransferFilter(FilterSet):
    state = ChoiceFilter(choices=TransferState.choices, label=_("State"))
    party = CodeFilter(label=_("Party"))
    first_date = DayFilter("date", "gte", label=_("First booking day"))
    last_date = DayFilter("date", "lte", label=_("Last booking day"))
    search = django_filters.CharFilter(
        method="_search", label=_("Payer, EDI or amount"), max_length=100, help_text="A payer, EDI or amount."
    )

    class Meta:
        model = Transfer
        fields: list[str] = []

    def _search(self, rows: QuerySet[Transfer], name: str, value: str) -> QuerySet[Transfer]:
        text = half_width(value)
        chosen = Q(payer_name__contains=text) | Q(edi__icontains=text)
        if (digits := text.replace(",", "")).isascii() and digits.isdigit() and len(digits) < 15:
            chosen |= Q(yen=int(digits)) | Q(payer_code=digits.zfill(10))
        return rows.filter(chosen)

    @property
    def qs(self) -> QuerySet[Any]:
        return super().qs.order_by("-date", "-pk")


def account_choices(viewer: Viewer) -> list[tuple[str, str]]:
    """Returns the accounts that a clerk can assign to, each as "area party" with its label."""
    accounts = sorted(
        (party, area) for party, areas in areas_by_party().items() for area in areas & viewer.areas
    )
    names = party_names(party for party, _area in accounts)
    return [
        (f"{area} {party}", f"{party} {names.get(party, '')} ({Area(area).label})")
        for party, area in accounts
    ]


class Hint(NamedTuple):
    document: int
    number: str
    party: str


def documents_of_amount(viewer: Viewer, transfer: Transfer) -> list[Hint]:
    """Returns the documents on which just this amount is left."""
    parts = OpenPart.objects.filter(area__in=viewer.areas, yen__gt=0)
    left = parts.values_list("document", "area", "document__serial", "party").annotate(left=Sum("yen"))
    rows = left.filter(left=transfer.yen).order_by("document")[:MOST_HINTS]
    return [Hint(pk, document_number(area, serial), party) for pk, area, serial, party, _left in rows]


def like_by_hand(viewer: Viewer, transfer: Transfer) -> list[Entry]:
    return HandPayments([transfer], viewer.areas).like(transfer, transfer.party)


def lines_of(viewer: Viewer, transfer: Transfer) -> Iterable[tuple[TransferLine, bool]]:
    """Returns the records that tell of a transfer, each with whether the clerk may see its file."""
    lines = list(transfer.lines.select_related("change", "file").order_by("pk"))
    files = visible(viewer.user, SourceFile).filter(pk__in=[line.file_id for line in lines])
    own = set(files.values_list("pk", flat=True))
    return [(line, line.file_id in own) for line in lines]
