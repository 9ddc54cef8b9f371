"""Replaying an account's entries, to find what has settled what.

Entries say only what happened. Nothing stores which bill a payment met, so a back-dated payment or a reversal
leaves nothing behind. A positive sum is owed to the operator, and `sign` is 1 for such a debt.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

DOCUMENT, RECEIPT, PAYOUT, SET_OFF = "document", "receipt", "payout", "set_off"
INTEREST, WRITE_OFF, INSTALMENTS, REVERSAL = "interest", "write_off", "instalments", "reversal"


class Fact(NamedTuple):
    """The columns of an entry that its effect depends on."""

    id: int
    kind: str
    day: date
    yen: int
    amount: int
    document_id: int | None = None
    against_id: int | None = None
    reverses_id: int | None = None
    tax: int = 0
    refund_yen: int = 0
    due_date: date | None = None
    interest_after: date | None = None
    schedule: Sequence[tuple[str, int]] | None = None


@dataclass(slots=True)
class Part:
    """A sum with one due date: a document, one of its instalments, or interest that was billed on it."""

    document_id: int
    sign: int
    due_date: date
    left: int
    since: date
    is_interest: bool = False

    @property
    def turn(self) -> tuple[bool, date, int]:
        return self.is_interest, self.due_date, self.document_id


class Settled(NamedTuple):
    day: date
    yen: int
    part: Part
    by: Fact


@dataclass(slots=True)
class Debt:
    """A document's history."""

    fact: Fact
    parts: list[Part] = field(default_factory=list)
    settled: list[Settled] = field(default_factory=list)
    charges: list[Fact] = field(default_factory=list)


@dataclass(slots=True)
class _Money:
    fact: Fact
    left: int


class Book:
    def __init__(self) -> None:
        self.balance = 0
        self.debts: dict[int, Debt] = {}
        self.open: list[Part] = []
        # Set-offs and write-offs that found less to settle than they name, with what they found.
        self.misfits: list[tuple[Fact, int]] = []
        self._plans: dict[int | None, Fact] = {}
        self._spare: dict[int, deque[_Money]] = {1: deque(), -1: deque()}  # By the sign of what it can meet.
        self._early: dict[int, list[tuple[int, _Money]]] = defaultdict(list)  # By the document that it names.

    @classmethod
    def of(cls, facts: Iterable[Fact], day: date = date.max) -> "Book":
        """Returns the account at the end of a day. What is reversed by then counts as never having been."""
        known = [fact for fact in facts if fact.day <= day]
        void = {fact.reverses_id for fact in known}
        standing = [fact for fact in known if fact.kind != REVERSAL and fact.id not in void]
        book = cls()
        book._plans = {fact.document_id: fact for fact in standing if fact.kind == INSTALMENTS}
        for fact in sorted(standing, key=lambda fact: (fact.day, fact.id)):
            book.add(fact)
        return book

    @classmethod
    def resumed(cls, parts: Iterable[Part], credit: int) -> "Book":
        """Returns an account without its history, which can take later entries but knows no interest."""
        book = cls()
        book.open = list(parts)
        book.balance = sum(part.sign * part.left for part in book.open) - credit
        if credit:
            brought = Fact(0, RECEIPT if credit > 0 else PAYOUT, date.min, -credit, abs(credit))
            book._spare[1 if credit > 0 else -1].append(_Money(brought, abs(credit)))
        return book

    @property
    def credit(self) -> int:
        """Money of the party's that has met no bill. Negative if the operator has paid out too much."""
        return sum(part.sign * part.left for part in self.open) - self.balance

    def owed(self, sign: int, document_id: int | None = None) -> list[Part]:
        """Returns the open parts in the order in which they are paid: oldest due first, and interest last."""
        parts = (part for part in self.open if part.sign == sign and document_id in (None, part.document_id))
        return sorted(parts, key=lambda part: part.turn)

    def left(self, sign: int, document_id: int | None = None) -> int:
        return sum(part.left for part in self.owed(sign, document_id))

    def outstanding(self, document_id: int) -> int:
        """Returns what is left of a document itself, without interest."""
        return sum(part.left for part in self.debts[document_id].parts)

    def add(self, fact: Fact) -> None:
        self.balance += fact.yen
        if fact.kind == DOCUMENT:
            self._enter(fact)
        elif fact.kind == INTEREST:
            self._charge(fact)
        elif fact.kind == SET_OFF:
            found = min(fact.amount, self.left(1, fact.document_id), self.left(-1, fact.against_id))
            self._settle(self.owed(1, fact.document_id), _Money(fact, found), fact.day)
            self._settle(self.owed(-1, fact.against_id), _Money(fact, found), fact.day)
            if found < fact.amount:
                self.misfits.append((fact, found))
        elif fact.kind != INSTALMENTS:
            self._pay(fact)
        if self._spare[1] or self._spare[-1]:
            self._use_spare(fact.day)

    def _enter(self, fact: Fact) -> None:
        assert fact.document_id
        assert fact.due_date
        debt = self.debts[fact.document_id] = Debt(fact)
        plan = self._plans.get(fact.document_id)
        later = [(date.fromisoformat(day), yen) for day, yen in plan.schedule or ()] if plan else []
        sums = [(fact.due_date, fact.amount - sum(yen for _, yen in later)), *later]
        sign = 1 if fact.yen > 0 else -1
        debt.parts = [Part(fact.document_id, sign, due, yen, fact.day) for due, yen in sums if yen]
        self.open += debt.parts
        for direction, money in self._early.pop(fact.document_id, ()):
            self._settle(self.owed(direction, fact.document_id), money, fact.day)
            self._keep(direction, money)

    def _charge(self, fact: Fact) -> None:
        assert fact.document_id
        assert fact.due_date
        sign = 1 if fact.yen > 0 else -1
        self.open.append(Part(fact.document_id, sign, fact.due_date, fact.amount, fact.day, is_interest=True))
        self.debts[fact.document_id].charges.append(fact)

    def _pay(self, fact: Fact) -> None:
        sign, money = (1 if fact.yen < 0 else -1), _Money(fact, fact.amount)
        if fact.refund_yen:
            refund = _Money(fact, fact.refund_yen)
            self._cancel(deque([refund]), self._spare[1])
            money.left -= fact.refund_yen - refund.left
        if fact.document_id and fact.document_id not in self.debts:
            self._early[fact.document_id].append((sign, money))
            return
        if fact.document_id:
            self._settle(self.owed(sign, fact.document_id), money, fact.day)
        if fact.kind == WRITE_OFF and money.left:
            self.misfits.append((fact, fact.amount - money.left))
        self._keep(sign, money)

    def _keep(self, sign: int, money: _Money) -> None:
        if money.left:
            self._spare[sign].append(money)

    def _use_spare(self, day: date) -> None:
        for sign, spare in self._spare.items():
            while spare and (parts := self.owed(sign)):
                self._settle(parts, spare[0], day)
                if not spare[0].left:
                    spare.popleft()
        self._cancel(self._spare[1], self._spare[-1])

    @staticmethod
    def _cancel(these: deque[_Money], those: deque[_Money]) -> None:
        while these and those:
            yen = min(these[0].left, those[0].left)
            for queue in (these, those):
                queue[0].left -= yen
                if not queue[0].left:
                    queue.popleft()

    def _settle(self, parts: list[Part], money: _Money, day: date) -> None:
        for part in parts:
            if yen := min(part.left, money.left):
                part.left -= yen
                money.left -= yen
                if debt := self.debts.get(part.document_id):
                    debt.settled.append(Settled(day, yen, part, money.fact))
        self.open = [part for part in self.open if part.left]


def set_offs(owed: Sequence[Part], owing: Sequence[Part], since: date) -> list[Fact]:
    """Pairs what the party owes with what it is owed, each in its order, from the day on which both stood."""
    sums: dict[tuple[date, int, int], int] = defaultdict(int)
    rests = [part.left for part in owing]
    for part in owed:
        left = part.left
        for index, other in enumerate(owing):
            if yen := min(left, rests[index]):
                sums[max(since, part.since, other.since), part.document_id, other.document_id] += yen
                left -= yen
                rests[index] -= yen
    return [Fact(0, SET_OFF, day, 0, yen, one, other) for (day, one, other), yen in sums.items()]


def last_reopening(facts: Sequence[Fact]) -> date:
    """Returns the last day on which a reversal opened a sum again. Until then it could not be set off."""
    days = {fact.id: fact.day for fact in facts}
    later = (fact.day for fact in facts if fact.reverses_id and fact.day > days[fact.reverses_id])
    return max(later, default=date.min)


def equal_parts(yen: int, count: int) -> list[int]:
    """The first takes the odd yen."""
    each, odd = divmod(yen, count)
    return [each + odd, *[each] * (count - 1)]
