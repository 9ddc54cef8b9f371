"""The kWh and yen that the timeline shows for runs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum

from billing.queries.month_runs import STAGES, recency
from settlement.calc.amounts import Amounts
from settlement.formats.storage.blocks import unpack
from settlement.models import Charge, Contract, Run, SupplyPoint
from settlement.queries.bases import Basis
from settlement.queries.charges import ChargeLine, charge_lines
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.queries.statements import standing

SUMS = [Sum(column) for column in AMOUNT_COLUMNS]
NOTHING = Amounts.total([])


def totals_by(charges: QuerySet[Charge], *columns: str) -> dict[tuple[Any, ...], Amounts]:
    rows = charges.values_list(*columns).annotate(*SUMS)
    return {row[: len(columns)]: Amounts.of(list(map(int, row[len(columns) :]))) for row in rows}


def mean_price(report: Basis) -> int | None:
    """Returns a report's shortage price in sen, averaged over its slots."""
    sen = [
        slot
        for prices in report.days().values_list("prices", flat=True)
        for slot in unpack(prices).values[0].tolist()
    ]
    return (2 * sum(sen) + len(sen)) // (2 * len(sen)) if sen else None


class Account(NamedTuple):
    contract: str
    party: str
    holder: str

    @property
    def is_share(self) -> bool:
        """A member retailer's, which is for information and is not billed."""
        return self.party != self.holder


def _added_up(lines: Iterable[ChargeLine]) -> dict[Account, Amounts]:
    parts = defaultdict(list)
    for line in lines:
        contract, holder, member = line.account
        if member != holder:
            parts[Account(contract, member or holder, holder)].append(Amounts(line.shortage, line.surplus))
    return {account: Amounts.total(amounts) for account, amounts in parts.items()}


def holder_totals(report: Basis, parties: Collection[str] | None = None) -> dict[Account, Amounts]:
    """Returns each holder's amounts. Days from several runs are rounded once, as their statement is."""
    if run := report.whole_run:
        charges = run.charges.all() if parties is None else run.charges.filter(party__in=parties)
        totals = totals_by(charges, "contract", "party")
        return {Account(contract, party, party): amounts for (contract, party), amounts in totals.items()}
    contracts = None
    if parties is not None:
        contracts = set(Contract.objects.filter(party__in=parties).values_list("contract", flat=True))
    return {
        account: amounts
        for account, amounts in _added_up(charge_lines(report.days().defer("prices"), contracts)).items()
        if not account.is_share and (parties is None or account.party in parties)
    }


def own_figures(reports: Mapping[int, Basis], parties: Collection[str]) -> dict[Account, dict[int, Amounts]]:
    """Returns the parties' amounts and shares by account, and then under the key of each report."""
    if not parties:
        return {}
    supplied = SupplyPoint.objects.filter(retailer__in=parties).values("contract")
    others = Contract.objects.filter(contract__in=supplied).exclude(party__in=parties)
    joined = set(others.values_list("contract", flat=True))
    figures: dict[Account, dict[int, Amounts]] = defaultdict(dict)
    for key, report in reports.items():
        for account, amounts in holder_totals(report, parties).items():
            figures[account][key] = amounts
        if joined:
            for account, amounts in _added_up(charge_lines(report.days().defer("prices"), joined)).items():
                if account.party in parties and account.holder not in parties:
                    figures[account][key] = amounts
    return dict(sorted(figures.items()))


def last_published(run: Run) -> Basis | None:
    """Returns what participants saw of a run's days before it, at the stage that statements show first."""
    days = {"first": run.first_date, "last": run.last_date}
    published = Run.objects.filter(
        area=run.area, first_date__lte=run.last_date, last_date__gte=run.first_date
    ).exclude(published_at=None)
    earlier = [
        other
        for other in published
        if other.stage != run.stage or not run.published_at or recency(other) < recency(run)
    ]
    stages = STAGES[: STAGES.index(run.stage) + 1]
    bases = standing(Basis.latest(earlier, area=run.area, stage=stage, **days) for stage in stages)
    return bases[0] if bases[0].runs else None


class Movement(NamedTuple):
    contract: str
    party: str
    before: Amounts
    after: Amounts

    @property
    def change_yen(self) -> int:
        return self.after.net_yen - self.before.net_yen


def movements(before: Basis | None, after: Run) -> list[Movement]:
    """Returns each contract in both reports, the largest change first."""
    old, new = holder_totals(before) if before else {}, holder_totals(Basis.of_run(after))
    found = (
        Movement(key.contract, key.party, old.get(key, NOTHING), new.get(key, NOTHING))
        for key in old.keys() | new.keys()
    )
    return sorted(found, key=lambda row: (-abs(row.change_yen), row.contract, row.party))
