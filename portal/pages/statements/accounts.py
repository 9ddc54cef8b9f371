"""Choosing a contract's account with ?holder= and ?member=, and linking to one."""

from datetime import date
from typing import Any
from urllib.parse import urlencode

from portal.queries.names import party_names
from portal.queries.statements.accounts import ReadableAccount, get_month_account, get_run_account
from portal.web.guards import Request
from settlement.models import Run
from settlement.queries.bases import Basis
from settlement.queries.charges import Account


def account_query(account: Account, **more: str) -> str:
    """Returns the query string that chooses an account."""
    chosen = {"holder": account.holder, "member": account.member, **more}
    return "?" + urlencode({name: value for name, value in chosen.items() if value})


def account_context(readable: ReadableAccount) -> dict[str, Any]:
    """Returns the template's values for linking to this account, and to the contract's other holders."""
    holders = [account for account in readable.accounts if not account.member] or readable.accounts
    names = party_names(account.holder for account in holders) if len(holders) > 1 else {}
    return {
        "account": readable.account,
        "whose": account_query(readable.account),
        "holders": [(a, names.get(a.holder), account_query(a, stage=readable.basis.stage)) for a in holders],
    }


def chosen_run_account(
    request: Request, run: int, contract: str, day: date | None = None
) -> tuple[Run, ReadableAccount]:
    chosen = {name: request.GET.get(name, "") for name in ("holder", "member")}
    return get_run_account(request.user, run, contract, day, **chosen)


def chosen_month_account(
    request: Request, month: date, contract: str
) -> tuple[dict[str, Basis], ReadableAccount]:
    chosen = {name: request.GET.get(name, "") for name in ("stage", "holder", "member")}
    return get_month_account(request.user, month, contract, **chosen)
