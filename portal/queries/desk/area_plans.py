"""An area's contracts on one day, and the plan that each has submitted."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Count

from negawatt.queries.trade_types import lacking_plans
from portal.access import Viewer, visible
from portal.queries.names import party_names
from settlement.models import Contract, Mismatch, Party
from settlement.models.mismatches import COSTLY
from settlement.queries.board import contracts_on
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_history import Version, histories_of, latest


class AreaPlan(NamedTuple):
    contract: Contract
    party_name: str
    version: Version | None
    mismatches: int  # Those that are open or corrected.


def area_contracts(
    viewer: Viewer, area: str, day: date, *, only_missing: bool, who: str = ""
) -> list[Contract]:
    """Returns the contracts valid on a day, if the viewer is a clerk of the area.

    `who` is part of a contract's code or of its holder's name, in any case.
    """
    if area not in viewer.areas:
        return []
    contracts = (lacking_plans if only_missing else contracts_on)(Master(latest_number()), area, day)
    if not (who := who.casefold()):
        return contracts
    parties = set(Party.in_force().filter(name__icontains=who).values_list("party", flat=True))
    return [row for row in contracts if who in row.contract.casefold() or row.party in parties]


def area_plans(contracts: Iterable[Contract], day: date, viewer: Viewer) -> list[AreaPlan]:
    rows = list(contracts)
    codes, names = [row.contract for row in rows], party_names(row.party for row in rows)
    histories = histories_of([(code, day) for code in codes])
    standing = visible(viewer.user, Mismatch).filter(date=day, contract__in=codes, state__in=COSTLY)
    counts = dict(standing.values_list("contract").annotate(Count("pk")))
    return [
        AreaPlan(
            row, names.get(row.party, ""), latest(histories[row.contract, day]), counts.get(row.contract, 0)
        )
        for row in rows
    ]
