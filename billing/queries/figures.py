"""The kWh and yen that the timeline shows for runs."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum

from settlement.calc.amounts import Amounts
from settlement.formats.storage.blocks import unpack
from settlement.models import Charge, Contract, Run, RunDay, SupplyPoint
from settlement.queries.charges import charge_lines
from settlement.queries.exports import AMOUNT_COLUMNS

SUMS = [Sum(column) for column in AMOUNT_COLUMNS]
NOTHING = Amounts.total([])


def totals_by(charges: QuerySet[Charge], *columns: str) -> dict[tuple[Any, ...], Amounts]:
    rows = charges.values_list(*columns).annotate(*SUMS)
    return {row[: len(columns)]: Amounts.of(list(map(int, row[len(columns) :]))) for row in rows}


def mean_prices(runs: Iterable[Run]) -> dict[int, int]:
    """Each run's shortage price in sen, averaged over its slots."""
    sen: dict[int, list[int]] = defaultdict(list)
    for run, prices in RunDay.objects.filter(run__in=runs).values_list("run", "prices"):
        sen[run] += unpack(prices).values[0].tolist()
    return {run: (2 * sum(slots) + len(slots)) // (2 * len(slots)) for run, slots in sen.items()}


class Account(NamedTuple):
    contract: str
    party: str
    holder: str

    @property
    def is_share(self) -> bool:
        """A member retailer's, which is for information and is not billed."""
        return self.party != self.holder


def own_figures(runs: Iterable[Run], parties: Collection[str]) -> dict[Account, dict[int, Amounts]]:
    """By account and run, of published runs only."""
    published = [run.pk for run in runs if run.published_at]
    parts: dict[Account, dict[int, list[Amounts]]] = defaultdict(lambda: defaultdict(list))
    charges = Charge.objects.filter(run__in=published, party__in=parties)
    for contract, party, run, *figures in charges.values_list("contract", "party", "run", *AMOUNT_COLUMNS):
        parts[Account(contract, party, party)][run].append(Amounts.of(figures))

    supplied = SupplyPoint.objects.filter(retailer__in=parties).values("contract")
    others = Contract.objects.filter(contract__in=supplied).exclude(party__in=parties)
    if contracts := set(others.values_list("contract", flat=True)):
        days = defaultdict(list)
        for day in RunDay.objects.filter(run__in=published).defer("prices"):
            days[day.run_id].append(day)
        for run, run_days in days.items():
            for line in charge_lines(run_days, contracts):
                contract, holder, member = line.account
                if member in parties and holder not in parties:
                    parts[Account(contract, member, holder)][run].append(Amounts(line.shortage, line.surplus))
    return {
        account: {run: Amounts.total(amounts) for run, amounts in by_run.items()}
        for account, by_run in sorted(parts.items())
    }


class Movement(NamedTuple):
    contract: str
    party: str
    before: Amounts
    after: Amounts

    @property
    def change_yen(self) -> int:
        return self.after.net_yen - self.before.net_yen


def movements(before: Run | None, after: Run) -> list[Movement]:
    """Each contract in both runs, the largest change first."""
    old = totals_by(before.charges.all(), "contract", "party") if before else {}
    new = totals_by(after.charges.all(), "contract", "party")
    found = (
        Movement(key[0], key[1], old.get(key, NOTHING), new.get(key, NOTHING))
        for key in old.keys() | new.keys()
    )
    return sorted(found, key=lambda row: (-abs(row.change_yen), row.contract, row.party))
