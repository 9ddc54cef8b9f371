"""Runs, their results and mismatches. A result belongs to whoever held the contract on the day."""

from django.db.models import Exists, OuterRef, Q

from portal.access import Viewer, rule
from settlement.models import Charge, Contract, ContractDay, MemberDay, Mismatch, Run, RunDay, SupplyPoint
from settlement.models.runs import RunState


@rule(Run)
def _runs(viewer: Viewer) -> Q:
    as_member = SupplyPoint.objects.filter(retailer__in=viewer.parties).values("contract")
    trading_in = Contract.objects.filter(Q(party__in=viewer.parties) | Q(contract__in=as_member))
    return Q(area__in=viewer.areas) | Q(published_at__isnull=False, area__in=trading_in.values("area"))


@rule(RunDay)
def _run_days(viewer: Viewer) -> Q:
    """A row holds the whole area's amounts."""
    return Q(run__area__in=viewer.areas, run__state=RunState.COMPLETE)


@rule(Charge)
def _charges(viewer: Viewer) -> Q:
    return Q(run__area__in=viewer.areas) | Q(party__in=viewer.parties, run__published_at__isnull=False)


def published_or_clerks(viewer: Viewer, own: Q) -> Q:
    """For a table that hangs on a DayResult by its `result` column."""
    published = RunDay.objects.filter(result=OuterRef("result"), run__published_at__isnull=False)
    return Q(result__area__in=viewer.areas) | (own & Q(Exists(published)))


@rule(ContractDay)
def _contract_days(viewer: Viewer) -> Q:
    return published_or_clerks(viewer, Q(party__in=viewer.parties))


@rule(MemberDay)
def _member_days(viewer: Viewer) -> Q:
    return published_or_clerks(viewer, Q(party__in=viewer.parties) | Q(holder__in=viewer.parties))


@rule(Mismatch)
def _mismatches(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas) | Q(party__in=viewer.staff_of)
