"""Adding priced days up to charges. Runs, statements and exports all total through here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from settlement.calc.money import Charged, charge, share_yen
from settlement.formats.storage.blocks import unpack, unpack_many
from settlement.models import RunDay


class Account(NamedTuple):
    contract: str
    holder: str
    member: str = ""  # A member retailer, whose figures are a part of the contract's.


class DayAmount(NamedTuple):
    """A day's kWh and amounts, unrounded."""

    shortage_kwh: int
    shortage_sen: int
    surplus_kwh: int
    surplus_sen: int


class DayAmounts(NamedTuple):
    """What totals need of a `RunDay`. A year of these is much quicker to read."""

    date: date
    tax_rate: int
    amounts: bytes | memoryview


class ChargeLine(NamedTuple):
    account: Account
    tax_rate: int
    first_date: date
    last_date: date
    shortage: Charged
    surplus: Charged


@dataclass
class _Sum:
    dates: list[date] = field(default_factory=list)
    amounts: list[list[int]] = field(default_factory=list)

    def total(self) -> DayAmount:
        return DayAmount(*map(sum, zip(*self.amounts, strict=True)))


def day_amounts(day: RunDay, contracts: Collection[str] | None = None) -> Iterator[tuple[Account, DayAmount]]:
    labels, values = unpack(day.amounts)
    rows = zip(labels[::3], labels[1::3], labels[2::3], values.tolist(), strict=True)
    for contract, holder, member, amount in rows:
        if contracts is None or contract in contracts:
            yield Account(contract, holder, member), DayAmount(*amount)


def charge_lines(
    days: Iterable[RunDay | DayAmounts], contracts: Collection[str] | None = None
) -> list[ChargeLine]:
    """Each account's totals, rounded once for each holder and tax rate."""
    sums: dict[tuple[str, str, int], dict[str, _Sum]] = defaultdict(lambda: defaultdict(_Sum))
    # Days with the same accounts and rate are added up as arrays first: that is usually all of them.
    alike, days = defaultdict(list), list(days)
    for day, (labels, values) in zip(days, unpack_many(day.amounts for day in days), strict=True):
        alike[tuple(labels), day.tax_rate].append((day.date, values))
    for (accounts, rate), priced in alike.items():
        rows = [row for row, code in enumerate(accounts[::3]) if contracts is None or code in contracts]
        dates = [day for day, _ in priced]
        # As Python's integers, since a year's sen may outgrow 64 bits.
        amounts = np.array([values for _, values in priced])[:, rows].astype(object).sum(axis=0).tolist()
        for row, amount in zip(rows, amounts, strict=True):
            contract, holder, member = accounts[3 * row : 3 * row + 3]
            running = sums[contract, holder, rate][member]
            running.dates += dates
            running.amounts.append(amount)
    lines = []
    for (contract, holder, rate), by_member in sums.items():
        whole = by_member.pop("")
        by_member = dict(sorted(by_member.items()))  # So that the order of the days decides no yen.
        total = whole.total()
        shortage = charge(kwh=total.shortage_kwh, sen=total.shortage_sen, tax_rate=rate)
        surplus = charge(kwh=total.surplus_kwh, sen=total.surplus_sen, tax_rate=rate)
        period = min(whole.dates), max(whole.dates)
        lines.append(ChargeLine(Account(contract, holder), rate, *period, shortage, surplus))
        # Only the days of version 0.1.0 lack the holder's row, and they are rounded as they were then.
        share_out = partial(_shares, tax_rate=rate) if by_member.pop(holder, None) else _first_shares
        if by_member:
            parts = [running.total() for running in by_member.values()]
            shortages = share_out(shortage, total.shortage_sen, [part[:2] for part in parts])
            surpluses = share_out(surplus, total.surplus_sen, [part[2:] for part in parts])
            for member, *sides in zip((holder, *by_member), shortages, surpluses, strict=True):
                dates = by_member[member].dates if member in by_member else whole.dates
                account = Account(contract, holder, member)
                lines.append(ChargeLine(account, rate, min(dates), max(dates), sides[0], sides[1]))
    return sorted(lines, key=lambda line: (line.account.contract, line.first_date, line.account))


def _shares(whole: Charged, _sen: int, members: list[tuple[int, int]], tax_rate: int) -> list[Charged]:
    """Shares out a charge: first the holder's part, which is what no member bears, and then each member's.

    A member's is rounded like a charge of its own, so it owes nothing to the holder's trades.
    """
    parts = [charge(kwh=kwh, sen=sen, tax_rate=tax_rate) for kwh, sen in members]
    return [Charged(*(total - sum(borne) for total, *borne in zip(whole, *parts, strict=True))), *parts]


def _first_shares(whole: Charged, whole_sen: int, members: list[tuple[int, int]]) -> list[Charged]:
    kwh, sen = [k for k, _ in members], [s for _, s in members]
    kwh, sen = [whole.kwh - sum(kwh), *kwh], [whole_sen - sum(sen), *sen]
    return list(map(Charged, kwh, share_yen(whole.yen, sen), share_yen(whole.tax, sen)))


def kept_by_holder(days: Iterable[RunDay], contract: str, holder: str) -> DayAmount:
    """Returns what stayed with a contract's holder before the rest was shared among its members."""
    own = Account(contract, holder, holder)
    amounts = [amount for day in days for account, amount in day_amounts(day, [contract]) if account == own]
    return DayAmount(*map(sum, zip((0, 0, 0, 0), *amounts, strict=True)))
