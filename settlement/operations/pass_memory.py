"""What one mismatch pass leaves for the next, so that a rush does not read the same things again and again.

Nothing here is trusted until the database has confirmed it, since other processes write too.
"""

from dataclasses import dataclass, field
from datetime import date

from settlement.calc.mismatch_costs import Key
from settlement.models import Change, Mismatch, PlanCheck
from settlement.operations.mismatch_rows import Figures
from settlement.queries.changes import beside_submissions_since
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules

MOST_ROWS = 20_000  # Beside the last day's, at about 3 kB each.
Stored = dict[Key, tuple[int, Figures]]  # With each row's id.


def _stamp(check: PlanCheck) -> tuple[object, ...]:
    """A revision alone could be given again, after a rollback or a restore."""
    return check.pk, check.revision, check.checked_at, check.fingerprint, check.priced_as_of


def _identity(number: int) -> object:
    """Tells a change from another that had its number, before a rollback or a restore."""
    return Change.objects.filter(number=number).values_list("pk", "received_at").first()


@dataclass
class KnownDay:
    blocks: dict[bytes, bytes] = field(default_factory=dict)  # Packed, by the figures that they hold.
    _stamp: tuple[object, ...] = ()
    _rows: Stored = field(default_factory=dict)

    def take_rows(self, check: PlanCheck) -> Stored:
        """Returns the day's stored rows, and forgets them until `keep_rows`. The check must be locked."""
        is_current, rows = self._stamp == _stamp(check), self._rows
        self._stamp, self._rows = (), {}
        if is_current:
            return rows
        stored, split = Mismatch.objects.filter(area=check.area, date=check.date), len(Key._fields)
        return {
            Key._make(row[:split]): (pk, Figures._make((*row[split:-1], bytes(row[-1]))))
            for pk, *row in stored.values_list("pk", *Key._fields, *Figures._fields)
        }

    def keep_rows(self, check: PlanCheck, rows: Stored) -> None:
        self._stamp, self._rows = _stamp(check), rows

    def __len__(self) -> int:
        return max(len(self._rows), len(self.blocks))


class PassMemory:
    """One thread's. A new one makes a pass read everything."""

    def __init__(self, most_rows: int = MOST_ROWS) -> None:
        self._most_rows = most_rows
        self._days: dict[tuple[str, date], KnownDay] = {}  # The one used last comes last.
        self._markets: dict[str, Markets] = {}
        self._master = Master(0)
        self._identity: object = None

    def move_to(self, as_of: int) -> None:
        """Keeps the master data only if nothing but plans has come since it was read."""
        was, identity = self._master.as_of, _identity(as_of)
        is_same_history = self._identity and was <= as_of and _identity(was) == self._identity
        if is_same_history and not beside_submissions_since(was).exists():
            self._master = self._master.at(as_of)
        else:
            self._master, self._markets = Master(as_of), {}
        self._identity = identity

    def markets(self, area: str, extra: RunRules) -> Markets:
        if area not in self._markets:
            self._markets[area] = Markets(self._master, area, extra=extra)
        elif self._markets[area].master is not self._master:
            self._markets[area] = self._markets[area].at(self._master, extra=extra)
        return self._markets[area]

    def day(self, area: str, day: date) -> KnownDay:
        known = self._days.pop((area, day), KnownDay())
        while sum(len(other) + 100 for other in self._days.values()) > self._most_rows:
            del self._days[next(iter(self._days))]
        self._days[area, day] = known
        self._markets = {area: self._markets[area] for area, _ in self._days if area in self._markets}
        return known
