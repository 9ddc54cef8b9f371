"""Statements, explanations and comparisons. All start from runs that the user may see."""

from datetime import date

from django.db.models import Q, QuerySet

from portal.access import Viewer, rule, viewer_of, visible
from portal.models import User
from settlement.models import (
    Comparison,
    Contract,
    ContractComparison,
    ContractDay,
    MemberDay,
    Run,
    SupplyPoint,
)
from settlement.models.runs import RunState
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.comparisons import comparison_key
from settlement.queries.statements import Summary, latest_summaries


@rule(Comparison)
def _comparisons(viewer: Viewer) -> Q:
    """A row holds the whole area's imbalance."""
    return Q(area__in=viewer.areas)


def complete_runs(user: User) -> QuerySet[Run]:
    return visible(user, Run).filter(state=RunState.COMPLETE)


def published_runs(user: User) -> QuerySet[Run]:
    return visible(user, Run).filter(published_at__isnull=False)


def _may_see(user: User, *bases: Basis) -> bool:
    runs = {run.pk for basis in bases for run in basis.runs.values()}
    return complete_runs(user).filter(pk__in=runs).count() == len(runs)


def readable_accounts(user: User, basis: Basis, contract: str) -> list[Account]:
    """The contract under each of its holders, and then its member retailers' shares."""
    if not _may_see(user, basis):
        return []
    wanted = Q(result__in=basis.days().values("result"), contract=contract)
    holders = visible(user, ContractDay).filter(wanted).values_list("party", flat=True).distinct()
    members = visible(user, MemberDay).filter(wanted).values_list("holder", "party").distinct()
    accounts = [Account(contract, holder) for holder in sorted(holders)]
    return accounts + [Account(contract, *pair) for pair in sorted(members) if pair[0] != pair[1]]


def readable_comparisons(user: User, before: Basis, after: Basis) -> QuerySet[ContractComparison]:
    """A stored comparison does not say whether its runs are published, so it is reached through them."""
    viewer = viewer_of(user)
    if not _may_see(user, before, after):
        return ContractComparison.objects.none()
    rows = ContractComparison.objects.filter(comparison__key=comparison_key(before, after))
    return rows if before.area in viewer.areas else rows.filter(party__in=viewer.parties)


def readable_summaries(user: User, first: date, last: date, *, party: str = "") -> list[Summary]:
    """The statements of the user's parties and, for a clerk, of everyone in their areas."""
    viewer, runs, contracts = viewer_of(user), published_runs(user), None
    if party or not viewer.areas:
        parties = {party} if party else viewer.parties
        held = Contract.objects.filter(party__in=parties).values_list("contract", flat=True)
        joined = SupplyPoint.objects.filter(retailer__in=parties).values_list("contract", flat=True)
        contracts = {*held, *joined.distinct()}
    return [
        summary
        for summary in latest_summaries(runs, first, last, contracts)
        if party in ("", summary.party)
        and (summary.basis.area in viewer.areas or summary.party in viewer.parties)
    ]
