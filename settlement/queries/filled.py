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


def filled_shares(days: QuerySet[RunDay]) -> dict[Account, FilledShare]:
    """Returns a share for each account that rests on a filled reading, and for WHOLE_AREA."""
    filled: Counter[Account] = Counter()
    points = defaultdict(set)
    for row in filled_points(days):
        filled[row.account] += int(np.count_nonzero(row.source != LOADED))
        points[row.account].add(row.point)
    if not filled:
        return {}
    counts: Counter[tuple[str, ...]] = Counter()
    for block in days.filter(point_counts__isnull=False).values_list("point_counts", flat=True):
        assert block
        labels, values = unpack(block)
        accounts = zip(labels[::3], labels[1::3], labels[2::3], strict=True)
        counts.update(dict(zip(accounts, values[:, 0].tolist(), strict=True)))
    return {
        account: FilledShare(count, counts[account] * SLOTS, tuple(sorted(points[account])))
        for account, count in filled.items()
    }
