"""Everything that a document prints, in the form in which it is frozen."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from billing.calc.differences import Line, owed, total
from settlement.calc.money import Charged

VERSION = 1  # Of this form and of the PDF's layout. A new layout takes a new number, and the old one stays.


class Company(NamedTuple):
    name: str = ""
    registration_number: str = ""
    address: str = ""
    bank_account: str = ""


class Reference(NamedTuple):
    number: str
    issue_date: date


def line_from_json(figures: list[int]) -> Line:
    return Line(figures[0], Charged(*figures[1:4]), Charged(*figures[4:]))


@dataclass(frozen=True)
class Content:
    number: str
    area: str
    contract: str
    side: str
    party_code: str
    party: Company
    operator: Company
    first_date: date
    last_date: date
    issue_date: date
    due_date: date
    lines: list[Line]
    earlier: list[Reference]  # The documents that this one corrects, oldest first.
    reason: str  # Why a month is billed again.

    @property
    def before(self) -> Charged:
        return total(line.before for line in self.lines)

    @property
    def after(self) -> Charged:
        return total(line.after for line in self.lines)

    @property
    def difference(self) -> Charged:
        return total(line.difference for line in self.lines)

    @property
    def owed_yen(self) -> int:
        """With tax. Positive if the party pays."""
        difference = self.difference
        return owed(self.side, difference.yen + difference.tax)

    @property
    def has_operator(self) -> bool:
        return bool(self.operator.name and self.operator.registration_number)

    @property
    def is_qualified(self) -> bool:
        """A qualified invoice names the seller's registration number, and the party sells its surplus."""
        return self.has_operator and (self.side == "shortage" or bool(self.party.registration_number))

    def as_json(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            **{name: getattr(self, name) for name in _TEXTS},
            **{name: getattr(self, name).isoformat() for name in _DATES},
            "party": list(self.party),
            "operator": list(self.operator),
            "lines": [[line.tax_rate, *line.before, *line.after] for line in self.lines],
            "earlier": [[number, day.isoformat()] for number, day in self.earlier],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Content":
        if data["version"] != VERSION:
            raise ValueError(
                f"Document format {data['version']} was written by a later version of the portal."
            )
        plain: dict[str, Any] = {name: data[name] for name in _TEXTS}
        plain |= {name: date.fromisoformat(data[name]) for name in _DATES}
        return cls(
            **plain,
            party=Company(*data["party"]),
            operator=Company(*data["operator"]),
            lines=list(map(line_from_json, data["lines"])),
            earlier=[Reference(number, date.fromisoformat(day)) for number, day in data["earlier"]],
        )


_TEXTS = ("number", "area", "contract", "side", "party_code", "reason")
_DATES = ("first_date", "last_date", "issue_date", "due_date")


def seal(data: dict[str, Any]) -> str:
    """A digest of the stored content. The PDF prints its start, which ties a copy to the record."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
