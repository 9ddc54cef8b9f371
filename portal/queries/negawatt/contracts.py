"""The suppression contracts that a user may read, with their terms, agreements and groups."""

from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Q
from django.http import Http404

from negawatt.models import Agreement, SuppressionGroup, Terms
from negawatt.queries.applications import Tick, checklist, contract_lack, nearest_day
from negawatt.queries.groups import group_on, holder_on, sites_on
from negawatt.queries.requirements import terms_on
from portal.access import Viewer, viewer_of, visible
from portal.models import User
from settlement.models import Contract
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import ContractKind


def takes_part(viewer: Viewer) -> bool:
    """Returns whether the viewer is a clerk or an aggregator, or has a part in any group or agreement."""
    if "_in_negawatt" not in viewer.__dict__:  # The menu asks more than once.
        held = [holding.contract.contract for holding in viewer.holdings]
        touching = Q(contract__in=held) | Q(demand_contract__in=held) | Q(retailer__in=viewer.parties)
        agreed = Agreement.objects.filter(retailer__in=viewer.parties).values("pk")
        viewer.__dict__["_in_negawatt"] = (
            bool(viewer.areas)
            or any(holding.contract.kind == ContractKind.SUPPRESSION for holding in viewer.holdings)
            or SuppressionGroup.objects.filter(touching).values("pk").union(agreed, all=True).exists()
        )
    return bool(viewer.__dict__["_in_negawatt"])


class ReadableContract(NamedTuple):
    master: Master  # The master data that it was read from.
    contract: Contract
    is_own: bool  # The user is its holder's staff, rather than only a clerk.


def get_contract(
    user: User, code: str, day: date, *, own_only: bool = False, master: Master | None = None
) -> ReadableContract:
    """Returns a contract as it stands on a day, for its holder's staff or, unless `own_only`, a clerk.

    Raises Http404 for anyone else.
    """
    master, viewer = master or Master(latest_number()), viewer_of(user)
    versions = visible(user, Contract).filter(until=None, contract=code, kind=ContractKind.SUPPRESSION)
    contract, is_own = in_effect(versions, day), holder_on(master, code, day) in viewer.staff_of
    if contract is None or not (is_own or (not own_only and contract.area in viewer.areas)):
        raise Http404
    return ReadableContract(master, contract, is_own)


def get_clerks_contract(user: User, code: str, day: date) -> Contract:
    """Returns a contract in one of the clerk's areas, or raises Http404."""
    contract = get_contract(user, code, day).contract
    if contract.area not in viewer_of(user).areas:
        raise Http404
    return contract


def readable_contracts(user: User, master: Master, day: date) -> list[Contract]:
    """Returns the contracts that the user's companies hold on a day, and those in a clerk's areas."""
    viewer = viewer_of(user)
    rows = visible(user, Contract).filter(until=None, kind=ContractKind.SUPPRESSION)
    codes = sorted(set(rows.values_list("contract", flat=True)))
    versions = master.by(Contract, "contract", codes)
    current = (in_effect(versions.get(code, ()), day) for code in codes)
    return [c for c in current if c and (c.area in viewer.areas or c.party in viewer.staff_of)]


class ContractSummary(NamedTuple):
    contract: Contract
    terms: Terms | None
    lack: Problem | None
    groups: int


def contract_summary(master: Master, contract: Contract, today: date) -> ContractSummary:
    """Returns how a contract stands today, or on the nearest of its own days."""
    groups = master.by(SuppressionGroup, "contract").get(contract.contract, ())
    return ContractSummary(
        contract,
        terms_on(master, contract.contract, nearest_day(contract, today)),
        contract_lack(master, contract, today),
        len({group.group for group in groups}),
    )


class ContractHistory(NamedTuple):
    """Every row in force about a contract, for past and future days too."""

    contract: Contract
    lack: Problem | None
    terms: list[Terms]
    agreements: list[Agreement]
    groups: list[SuppressionGroup]
    as_of: int


def contract_history(master: Master, contract: Contract, today: date) -> ContractHistory:
    code = contract.contract
    return ContractHistory(
        contract,
        contract_lack(master, contract, today),
        sorted(master.by(Terms, "contract").get(code, ()), key=lambda row: row.first_date),
        sorted(master.by(Agreement, "contract").get(code, ()), key=lambda row: row.key),
        sorted(
            master.by(SuppressionGroup, "contract").get(code, ()), key=lambda row: (row.group, row.first_date)
        ),
        master.as_of,
    )


class ContractStanding(NamedTuple):
    """What applies to a contract today, or on the nearest of its own days."""

    terms: Terms | None
    later_terms: list[Terms]
    ticks: list[Tick]
    groups: list[tuple[SuppressionGroup, int]]  # With the number of sites that can be planned for.


def contract_standing(master: Master, history: ContractHistory, today: date) -> ContractStanding:
    code, day = history.contract.contract, nearest_day(history.contract, today)
    terms = terms_on(master, code, day)
    settings = {row.group: group_on(master, row.group, day) or row for row in history.groups}
    groups = {key: group for key, group in settings.items() if group.contract == code}
    sites = sites_on(master, groups, max(day, today + timedelta(days=1)))
    return ContractStanding(
        terms,
        [row for row in history.terms if row.first_date > day],
        list(checklist(terms, history.agreements, day, {})) if terms else [],
        [(group, len(sites[key])) for key, group in groups.items()],
    )
