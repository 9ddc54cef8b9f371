"""Whose figures a user may read. A contract can have several holders in a period, and member retailers."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Q, QuerySet
from django.http import Http404

from portal.access import visible
from portal.models import User
from portal.queries.company.doubts import with_doubts
from settlement.formats.reports.statements import Statement
from settlement.models import Contract, ContractDay, MemberDay, Run
from settlement.models.runs import RunState
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.statements import monthly_bases, standing, statement
from settlement.vocabulary import month_end


def complete_runs(user: User) -> QuerySet[Run]:
    return visible(user, Run).filter(state=RunState.COMPLETE)


def published_runs(user: User) -> QuerySet[Run]:
    return visible(user, Run).filter(published_at__isnull=False)


def get_complete_run(user: User, pk: int) -> Run:
    if run := complete_runs(user).filter(pk=pk).first():
        return run
    raise Http404


def sees_every_run(user: User, *bases: Basis) -> bool:
    runs = {run.pk for basis in bases for run in basis.runs.values()}
    return complete_runs(user).filter(pk__in=runs).count() == len(runs)


def month_bases(user: User, area: str, month: date) -> dict[str, Basis]:
    """Returns the published runs of a month for each stage that has any, in the order of the stages."""
    runs = published_runs(user).filter(area=area, first_date__lte=month_end(month), last_date__gte=month)
    return {basis.stage: basis for basis in monthly_bases(runs, month, month)}


def readable_accounts(user: User, basis: Basis, contract: str) -> list[Account]:
    """Returns a contract's accounts that the user may read: its holders', and then its members' shares."""
    if not sees_every_run(user, basis):
        return []
    wanted = Q(result__in=basis.days().values("result"), contract=contract)
    holders = visible(user, ContractDay).filter(wanted).values_list("party", flat=True).distinct()
    members = visible(user, MemberDay).filter(wanted).values_list("holder", "party").distinct()
    accounts = [Account(contract, holder) for holder in sorted(holders)]
    return accounts + [Account(contract, *pair) for pair in sorted(members) if pair[0] != pair[1]]


@dataclass(frozen=True)
class ReadableAccount:
    """An account that the user may read, on the days of a basis."""

    basis: Basis
    account: Account
    accounts: list[Account]  # All that the user may read of the contract.

    def statement(self) -> Statement:
        """Returns the account's statement, or raises Http404 if it has no figures."""
        if figures := statement(self.basis, self.account):
            return with_doubts(figures)
        raise Http404


def _first_account(
    user: User, basis: Basis, contract: str, holder: str, member: str
) -> ReadableAccount | None:
    """Returns the first readable account with this holder and member. A blank one matches any."""
    accounts = readable_accounts(user, basis, contract)
    matching = (a for a in accounts if holder in ("", a.holder) and member in ("", a.member))
    return next((ReadableAccount(basis, account, accounts) for account in matching), None)


def get_run_account(
    user: User, run_id: int, contract: str, day: date | None = None, *, holder: str = "", member: str = ""
) -> tuple[Run, ReadableAccount]:
    """Returns a run, and an account over all its days or over one. Raises Http404 if either is unreadable."""
    run = get_complete_run(user, run_id)
    basis = Basis.of_run(run)
    if day:
        basis = Basis(run.area, run.stage, {day: run} if day in basis.runs else {})
    if readable := _first_account(user, basis, contract, holder, member):
        return run, readable
    raise Http404


def get_month_account(
    user: User, month: date, contract: str, *, stage: str = "", holder: str = "", member: str = ""
) -> tuple[dict[str, Basis], ReadableAccount]:
    """Returns a month's bases by stage, and an account at `stage` or else at the latest with figures for it.

    Raises Http404 if the user may read no such account.
    """
    area = Contract.objects.filter(contract=contract).order_by("pk").values_list("area", flat=True).last()
    bases = month_bases(user, area or "", month)
    for basis in standing(bases.values()):
        if stage in ("", basis.stage) and (readable := _first_account(user, basis, contract, holder, member)):
            return bases, readable
    raise Http404
