"""Statements: one account's figures over the days of a basis, totalled as the bill is."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from django.db.models import F, Max, Q, QuerySet

from settlement.calc.amounts import Amounts, BasisLine
from settlement.calc.arrays import Ints
from settlement.calc.money import SEN_PER_YEN
from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports.filled import FilledShare
from settlement.formats.reports.statements import Kept, Period, Share, SharingSpan, Statement, StatementDay
from settlement.formats.storage.results import ContractFigures, unpack_contract
from settlement.models import Contract, ContractDay, MemberDay, Party, Run, RunDay
from settlement.queries.bases import Basis, days_of
from settlement.queries.basis_lines import ChargeKey, basis_lines
from settlement.queries.charges import Account, ChargeLine, DayAmounts, charge_lines, kept_by_holder
from settlement.queries.filled import filled_shares
from settlement.queries.priced import basis_prices_of, member_figures, member_prices
from settlement.queries.statement_marks import balancing_slots, fillings, fills_gaps
from settlement.queries.unconfirmed import (
    kwh_by_account,
    unanswered_trades,
    unconfirmed_days,
    unconfirmed_trades,
)
from settlement.vocabulary import ContractKind, Sharing, StageName, month_end

STAGES = StageName.values


def party_names(codes: Collection[str], as_of: int) -> dict[str, str]:
    return dict(Party.as_of(as_of).filter(party__in=codes).values_list("party", "name"))


def _amounts(lines: Iterable[ChargeLine]) -> Amounts:
    return Amounts.total(Amounts(line.shortage, line.surplus) for line in lines)


def _figures(account: Account, results: list[int]) -> dict[int, ContractFigures]:
    contract, holder, member = account
    if member:
        shares = MemberDay.objects.filter(result__in=results, contract=contract, holder=holder, party=member)
        return {
            key: ContractFigures([member_figures(contract, block)], [], [])
            for key, block in shares.values_list("result", "block")
        }
    rows = ContractDay.objects.filter(result__in=results, contract=contract, party=holder)
    return {key: unpack_contract(contract, block) for key, block in rows.values_list("result", "block")}


def _member_days(account: Account, days: Sequence[RunDay]) -> QuerySet[MemberDay]:
    results = [day.result_id for day in days]
    return MemberDay.objects.filter(result__in=results, contract=account.contract, holder=account.holder)


def _prices(day: RunDay, share: bytes | memoryview | None) -> Ints:
    sen = basis_prices_of(day)
    if share is not None:
        sen[PriceBasis.IMBALANCE] = member_prices(share, sen[PriceBasis.IMBALANCE])
    return sen


def _sharing(account: Account, days: Sequence[RunDay]) -> list[SharingSpan]:
    own = _member_days(account, days).filter(party=account.member or account.holder)
    rules = own.order_by("result__date").values_list("rule", "result__date")
    spans = ((rule, [day for _, day in alike]) for rule, alike in groupby(rules, itemgetter(0)))
    return [SharingSpan(rule, dates[0], dates[-1]) for rule, dates in spans]


def _days(
    basis: Basis, account: Account, kind: str, days: Sequence[RunDay], stored: dict[int, ContractFigures]
) -> list[StatementDay]:
    figures = {day.date: stored[day.result_id] for day in days}
    balancing = balancing_slots(basis, figures) if kind == ContractKind.GENERATION else {}
    filled = fillings(basis, account, days, figures)
    own = _member_days(account, days).filter(party=account.member, rule=Sharing.AS_ALONE)
    shares = dict(own.values_list("result", "block")) if account.member else {}
    unconfirmed, unanswered = unconfirmed_trades(basis.days(), account), unanswered_trades(basis, figures)
    return [
        StatementDay(
            date=day.date,
            run_id=day.run_id,
            groups=figures[day.date].groups,
            basis_prices=_prices(day, shares.get(day.result_id)),
            tax_rate=day.tax_rate,
            has_final_prices=day.has_final_prices,
            bases=figures[day.date].bases,
            own_plans=figures[day.date].own_plans,
            balancing=balancing.get(day.date, {}),
            filling=filled.get(day.date),
            unconfirmed=unconfirmed.get(day.date, ()),
            unanswered=unanswered.get(day.date, ()),
        )
        for day in days
    ]


def _period(
    line: ChargeLine, days: Sequence[StatementDay], parts: dict[ChargeKey, list[BasisLine]]
) -> Period:
    totals = [day.total for day in days if day.tax_rate == line.tax_rate]
    whole = [BasisLine(PriceBasis.IMBALANCE, _amounts([line]))] if parts else []
    return Period(
        line.first_date,
        line.last_date,
        line.tax_rate,
        _amounts([line]),
        line.shortage.yen * SEN_PER_YEN - sum(total.shortage_sen for total in totals),
        line.surplus.yen * SEN_PER_YEN - sum(total.surplus_sen for total in totals),
        parts.get((line.account.contract, line.account.holder, line.tax_rate), whole),
    )


def shares_filled(basis: Basis) -> dict[Account, FilledShare]:
    """Returns `filled_shares` without the points, since a holder may not know its member retailers'."""
    shares = filled_shares(basis.days()) if fills_gaps(basis) else {}
    return {account: share._replace(points=()) for account, share in shares.items()}


def statement(basis: Basis, account: Account) -> Statement | None:
    """Returns an account's statement, or None if it has no figures. A holder's own share has none."""
    run_days = list(basis.days().annotate(estimated=F("result__estimated_points")))
    stored = _figures(account, [day.result_id for day in run_days])
    run_days_held = [day for day in run_days if day.result_id in stored]
    if not run_days_held or account.member == account.holder:
        return None
    kind = Contract.objects.filter(contract=account.contract).latest("pk").kind
    days, filled = _days(basis, account, kind, run_days_held, stored), shares_filled(basis)
    parts = basis_lines(run_days_held, [account.contract]) if any(day.bases for day in days) else {}
    lines = defaultdict(list)
    for line in charge_lines(run_days, [account.contract]):
        if line.account.holder == account.holder:
            lines[line.account.member].append(line)
    names = party_names([account.holder, *lines], basis.newest.as_of)
    members = sorted((m for m in lines if m and not account.member), key=lambda m: (m != account.holder, m))
    party = account.member or account.holder
    return Statement(
        area=basis.area,
        stage=basis.stage,
        contract=account.contract,
        kind=kind,
        holder=account.holder,
        holder_name=names.get(account.holder, ""),
        member=account.member,
        name=names.get(party, ""),
        days=days,
        periods=[_period(line, days, parts) for line in lines[account.member]],
        shares=[
            Share(m, names.get(m, ""), _amounts(lines[m]), filled.get(account._replace(member=m)))
            for m in members
        ],
        has_estimates=any(day.estimated for day in run_days_held),
        filled=filled.get(account),
        sharing=_sharing(account, run_days_held) if members or account.member else [],
        kept=Kept(*kept_by_holder(run_days_held, *account[:2])) if members else None,
    )


def months_between(first: date, last: date) -> list[date]:
    """Returns the first day of each month between two dates."""
    numbers = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
    return [date(number // 12, number % 12 + 1, 1) for number in numbers]


def monthly_bases(runs: Iterable[Run], first: date, last: date) -> list[Basis]:
    """Returns a basis for each area, month and stage that has published days, in that order."""
    runs, bases, months = list(runs), list[Basis](), months_between(first, last)
    for area in sorted({run.area for run in runs}):
        for month in months:
            end = month_end(month)
            own = [run for run in runs if run.first_date <= end and month <= run.last_date]
            stages = sorted({run.stage for run in own}, key=STAGES.index)
            bases += (Basis.latest(own, area=area, stage=stage, first=month, last=end) for stage in stages)
    return [basis for basis in bases if basis.runs]


def standing(bases: Iterable[Basis]) -> list[Basis]:
    """Ranks a month's stages: first the one that covers the most days, and of those the last stage."""
    return sorted(bases, key=lambda basis: (-len(basis.runs), -STAGES.index(basis.stage)))


class Summary(NamedTuple):
    """A statement's totals."""

    basis: Basis
    account: Account
    first_date: date
    last_date: date
    amounts: Amounts
    filled: FilledShare | None
    unconfirmed_kwh: int

    @property
    def month(self) -> date:
        return self.first_date.replace(day=1)

    @property
    def party(self) -> str:
        return self.account.member or self.account.holder


def summaries(bases: Sequence[Basis], contracts: Collection[str] | None = None) -> list[Summary]:
    """Returns every account's totals on each basis, in two queries unless gaps were filled."""
    run_days = days_of(bases).order_by()
    stored = {
        (run, day[0]): DayAmounts(*day) for run, *day in run_days.values_list("run", *DayAmounts._fields)
    }
    totals, trades = [], list(unconfirmed_days(run_days))
    for basis in bases:
        own_days = {(run.id, day) for day, run in basis.runs.items()}
        unconfirmed = kwh_by_account(row for row in trades if row[:2] in own_days)
        days = (stored[key] for key in sorted(own_days, key=itemgetter(1)) if key in stored)
        lines = defaultdict(list)
        for line in charge_lines(days, contracts):
            if line.account.member != line.account.holder:
                lines[line.account].append(line)
        filled = shares_filled(basis)
        totals += [
            Summary(
                basis,
                account,
                own[0].first_date,
                own[-1].last_date,
                _amounts(own),
                filled.get(account),
                unconfirmed[account],
            )
            for account, own in lines.items()
        ]
    return totals


def _contenders(runs: QuerySet[Run]) -> list[Run]:
    """Leaves out the earlier stages, a run for each day, where a 修正報 has every day that they have."""
    periods = list(runs.order_by().values_list("stage", "area", "first_date").annotate(Max("last_date")))
    corrected = [period[1:] for period in periods if period[0] == StageName.SHUSEIHO]
    uncorrected = {
        (area, month)
        for _, area, first, last in periods
        if not any(area == its and start <= first and last <= end for its, start, end in corrected)
        for month in months_between(first, last)
    }
    wanted = Q(stage=StageName.SHUSEIHO)
    for area, month in uncorrected:
        wanted |= Q(area=area, first_date__lte=month_end(month), last_date__gte=month)
    return list(runs.filter(wanted))


def latest_summaries(
    runs: QuerySet[Run], first: date, last: date, contracts: Collection[str] | None = None
) -> list[Summary]:
    """Returns each account's months, newest first, each at the stage that `standing` puts first."""
    runs = runs.filter(first_date__lte=last, last_date__gte=first, published_at__isnull=False)
    bases = monthly_bases(_contenders(runs), first, last)
    latest = {(basis.area, basis.first_date.replace(day=1)): basis for basis in standing(bases)[::-1]}
    totals = summaries(list(latest.values()), contracts)
    return sorted(totals, key=lambda summary: (-summary.month.toordinal(), summary.account))
