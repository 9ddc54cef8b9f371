"""Everything that a monthly statement of account prints, in the form in which it is frozen."""

from dataclasses import dataclass
from datetime import date
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from billing.formats.content import Company

VERSION = 1  # Of this form and of the PDF's layout. A new layout takes a new number, and the old one stays.


class Addressing(NamedTuple):
    party: Company
    operator: Company
    payer_code: str
    payee_account: str  # Where the operator pays the party.


class Movement(NamedTuple):
    """An entry of the account. Yen are with tax, and positive if they add to what the party owes."""

    date: date
    kind: str
    is_reversal: bool
    number: str  # Of its document, or of both in a set-off.
    reference: str
    amount: int  # Its size, which a set-off and a plan have too.
    yen: int


class Due(NamedTuple):
    """What is left of a document, of one of its instalments, or of the interest on it."""

    due_date: date
    number: str
    is_interest: bool
    yen: int  # Positive if the party pays.


class DueDay(NamedTuple):
    due_date: date
    dues: list[Due]

    @property
    def to_pay(self) -> int:
        return _total(self.dues, 1)

    @property
    def to_receive(self) -> int:
        return _total(self.dues, -1)


def _total(dues: list[Due], sign: int) -> int:
    """The two directions stay apart: only a set-off that is on the account nets them."""
    return sum(max(sign * due.yen, 0) for due in dues)


@dataclass(frozen=True)
class StatementContent:
    number: str
    area: str
    party_code: str
    party: Company
    operator: Company
    payer_code: str
    payee_account: str
    month: date
    issue_date: date
    opening_yen: int
    movements: list[Movement]
    # The rest is as on the day of issue, so that nobody is asked for what they have paid since.
    later_yen: int
    dues: list[Due]
    credit_yen: int  # Money that no item has taken. Negative if it is the party's.
    interest_yen: int  # Accrued, and not billed.

    @property
    def closing_yen(self) -> int:
        return self.opening_yen + sum(movement.yen for movement in self.movements)

    @property
    def balance_yen(self) -> int:
        return self.closing_yen + self.later_yen

    @property
    def running(self) -> list[tuple[Movement, int]]:
        sums = accumulate(movement.yen for movement in self.movements)
        return [(one, self.opening_yen + yen) for one, yen in zip(self.movements, sums, strict=True)]

    @property
    def to_pay(self) -> int:
        return _total(self.dues, 1)

    @property
    def to_receive(self) -> int:
        return _total(self.dues, -1)

    @property
    def asks_for_money(self) -> bool:
        return self.to_pay > 0 or self.credit_yen < 0

    @property
    def due_days(self) -> list[DueDay]:
        return [DueDay(day, list(dues)) for day, dues in groupby(sorted(self.dues), lambda due: due.due_date)]

    def as_json(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            **{name: getattr(self, name) for name in _PLAIN},
            **{name: getattr(self, name).isoformat() for name in _DATES},
            "party": list(self.party),
            "operator": list(self.operator),
            "movements": [[day.isoformat(), *rest] for day, *rest in map(list[Any], self.movements)],
            "dues": [[day.isoformat(), *rest] for day, *rest in map(list[Any], self.dues)],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "StatementContent":
        if data["version"] != VERSION:
            raise ValueError(
                f"Statement format {data['version']} was written by a later version of the portal."
            )
        plain: dict[str, Any] = {name: data[name] for name in _PLAIN}
        plain |= {name: date.fromisoformat(data[name]) for name in _DATES}
        return cls(
            **plain,
            party=Company(*data["party"]),
            operator=Company(*data["operator"]),
            movements=[Movement(date.fromisoformat(day), *rest) for day, *rest in data["movements"]],
            dues=[Due(date.fromisoformat(day), *rest) for day, *rest in data["dues"]],
        )


_PLAIN = (
    "number",
    "area",
    "party_code",
    "payer_code",
    "payee_account",
    "opening_yen",
    "later_yen",
    "credit_yen",
    "interest_yen",
)
_DATES = ("month", "issue_date")
