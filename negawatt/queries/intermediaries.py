"""The days on which suppression contracts deal through an intermediary."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import OuterRef, Subquery

from negawatt.models import Terms
from negawatt.vocabulary import Scheme
from settlement.models import Contract
from settlement.queries.master import spans


class Mediated(NamedTuple):
    area: str
    first: date
    last: date
    intermediary: str  # Blank if the terms have yet to name one.


def mediated_periods() -> Mapping[str, Sequence[Mediated]]:
    """Returns them by contract, as the terms stand now. The first terms also cover the days before them."""
    mediated = Terms.in_force().filter(scheme=Scheme.INTERMEDIARY).values("contract")
    area = Subquery(Contract.in_force().filter(contract=OuterRef("contract")).values("area")[:1])
    terms, areas = defaultdict(list), {}
    for row in Terms.in_force().filter(contract__in=mediated).annotate(area=area):
        terms[row.contract].append(row)
        areas[row.contract] = row.area
    return {
        contract: [
            Mediated(areas[contract], first if at else date.min, last, row.third_party)
            for at, (row, first, last) in enumerate(spans(rows))
            if row.scheme == Scheme.INTERMEDIARY
        ]
        for contract, rows in terms.items()
    }
