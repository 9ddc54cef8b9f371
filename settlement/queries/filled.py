"""What a run filled in: how much of an account's readings, and at which points."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.filling import LOADED
from settlement.formats.reports.filled import FilledShare
from settlement.formats.storage.blocks import unpack
from settlement.models import RunDay
from settlement.queries.charges import Account


class FilledPoint(NamedTuple):
    account: Account
    point: str
    date: date
    wh: Ints  # The point's whole reading, which another buyer or supplier may share.
    source: Ints  # For each slot, as `settlement.calc.filling` numbers them.


def filled_points(days: QuerySet[RunDay], account: Account | None = None) -> Iterator[FilledPoint]:
    """Yields a row for each day and point with a filled slot, of one account or of each."""
    for day, block in days.filter(result__filled__isnull=False).values_list("date", "result__filled"):
        assert block
        labels, values = unpack(block)
        for row, figures in enumerate(values):
            owner, point = Account(*labels[4 * row : 4 * row + 3]), labels[4 * row + 3]
            if account in (None, owner):
                yield FilledPoint(owner, point, day, figures[:SLOTS], figures[SLOTS:])


def point_counts(block: bytes | memoryview) -> dict[Account, int]:
    labels, values = unpack(block)
    accounts = map(Account, labels[::3], labels[1::3], labels[2::3])
    return dict(zip(accounts, values[:, 0].tolist(), strict=True))


def filled_shares(days: QuerySet[RunDay]) -> dict[Account, FilledShare]:
    """Returns a share for each account that rests on a filled reading, and for WHOLE_AREA.

    A member retailer's amount is a part of its group's imbalance, so it rests on all the group's readings.
    Only the points are its own.
    """
    filled: Counter[Account] = Counter()
    of_groups: Counter[tuple[date, Account]] = Counter()
    points = defaultdict(set)
    for row in filled_points(days):
        points[row.account].add(row.point)
        if not row.account.member:
            count = int(np.count_nonzero(row.source != LOADED))
            filled[row.account] += count
            of_groups[row.date, row.account] += count
    if not filled:
        return {}
    read: Counter[Account] = Counter()
    for day, block in days.filter(point_counts__isnull=False).values_list("date", "point_counts"):
        assert block
        counts = point_counts(block)
        for account in counts:
            group = account._replace(member="") if account.member else account
            read[account] += counts[group] * SLOTS
            if account.member:
                filled[account] += of_groups[day, group]
    return {
        account: FilledShare(count, read[account], tuple(sorted(points[account])))
        for account, count in filled.items()
        if count
    }
