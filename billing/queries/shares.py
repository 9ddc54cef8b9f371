"""How a re-bill changes the shares of member retailers, who get no document of their own."""

from collections import defaultdict

from billing.models import Billing
from settlement.calc.amounts import Amounts
from settlement.models import MemberDay, RunDay
from settlement.queries.charges import Account, charge_lines


def _shares(run_id: int | None) -> dict[Account, Amounts]:
    members = MemberDay.objects.filter(result__run_days__run=run_id)
    parts = defaultdict(list)
    if contracts := set(members.values_list("contract", flat=True).distinct()):
        for line in charge_lines(RunDay.objects.filter(run=run_id).defer("prices"), contracts):
            if line.account.member not in ("", line.account.holder):
                parts[line.account].append(Amounts(line.shortage, line.surplus))
    return {account: Amounts.total(amounts) for account, amounts in parts.items()}


def changed_shares(billing: Billing) -> dict[str, int]:
    """Returns, by member whose share an issued re-bill changes, how many more yen with tax it bears."""
    before, after, nothing = _shares(billing.previous_run_id), _shares(billing.run_id), Amounts.total([])
    changes: dict[str, int] = defaultdict(int)
    for account in before.keys() | after.keys():
        old, new = before.get(account, nothing), after.get(account, nothing)
        if old != new:
            changes[account.member] += new.net_with_tax - old.net_with_tax
    return dict(changes)
