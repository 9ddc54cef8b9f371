"""Whose figures a page is about. A contract can have several holders in a period, and member retailers."""

from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.http import Http404
from django.shortcuts import get_object_or_404

from portal.access.statements import complete_runs, published_runs, readable_accounts
from portal.queries.names import party_names
from portal.web.guards import Request
from settlement.formats.reports.statements import Statement
from settlement.models import Contract, Run
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.statements import monthly_bases, standing, statement
from settlement.vocabulary import month_end


def account_query(account: Account, **more: str) -> str:
    chosen = {"holder": account.holder, "member": account.member, **more}
    return "?" + urlencode({name: value for name, value in chosen.items() if value})


@dataclass(frozen=True)
class Subject:
    basis: Basis
    account: Account
    accounts: list[Account]  # All that the user may read of the contract.

    def statement(self) -> Statement:
        if found := statement(self.basis, self.account):
            return found
        raise Http404

    def context(self) -> dict[str, Any]:
        holders = [account for account in self.accounts if not account.member] or self.accounts
        names = party_names(account.holder for account in holders) if len(holders) > 1 else {}
        return {
            "account": self.account,
            "whose": account_query(self.account),
            "holders": [(a, names.get(a.holder), account_query(a, stage=self.basis.stage)) for a in holders],
        }


def _subject(request: Request, basis: Basis, contract: str) -> Subject | None:
    """Without ?holder= and ?member=, the first account that the user may read."""
    accounts = readable_accounts(request.user, basis, contract)
    holder, member = request.GET.get("holder", ""), request.GET.get("member", "")
    chosen = (a for a in accounts if holder in ("", a.holder) and member in ("", a.member))
    return next((Subject(basis, account, accounts) for account in chosen), None)


def run_subject(request: Request, run_id: int, contract: str, day: date | None = None) -> tuple[Run, Subject]:
    run = get_object_or_404(complete_runs(request.user), pk=run_id)
    basis = Basis.of_run(run)
    if day:
        basis = Basis(run.area, run.stage, {day: run} if day in basis.runs else {})
    if subject := _subject(request, basis, contract):
        return run, subject
    raise Http404


def month_bases(request: Request, area: str, month: date) -> dict[str, Basis]:
    """By stage, in the order of the stages."""
    runs = published_runs(request.user).filter(
        area=area, first_date__lte=month_end(month), last_date__gte=month
    )
    return {basis.stage: basis for basis in monthly_bases(runs, month, month)}


def month_subject(request: Request, month: date, contract: str) -> tuple[dict[str, Basis], Subject]:
    """At ?stage=, or else at the latest stage that has figures for the contract."""
    area = Contract.objects.filter(contract=contract).order_by("pk").values_list("area", flat=True).last()
    bases = month_bases(request, area or "", month)
    for basis in standing(bases.values()):
        if request.GET.get("stage", "") in ("", basis.stage) and (
            subject := _subject(request, basis, contract)
        ):
            return bases, subject
    raise Http404
