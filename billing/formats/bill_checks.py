"""What the check of a TSO's bill finds. The page, the API and the PDF are all written from this.

Its sentences may go to the TSO, so they name nobody but the contract and the counterparties in its own plans.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.calc.bill_search import UNIT
from settlement.calc.amounts import Amounts
from settlement.formats.statement_headings import amount_headings

MAX_LISTED = 100  # Slots of each cause.


class Cause(TextChoices):
    """Where the check of a statement has the same reason, it has the same value."""

    ROUNDING = "rounding", _("The bill rounds differently.")
    TAX = "tax", _("The bill's amounts already include consumption tax.")
    TAX_TAKEN_OUT = "tax_taken_out", _("The bill treats the prices as including tax, and takes it out.")
    TAX_RATE = "tax_rate", _("The bill's tax is at another rate.")
    TAX_UNKNOWN = "tax_unknown", _("The bill's tax does not follow from its own amounts.")
    SIGN = "sign", _("The bill has shortage and surplus swapped.")
    NETTED = "netted", _("The bill sets shortage and surplus off against each other.")
    PRELIMINARY = "preliminary", _("The bill uses preliminary prices, and not the final ones.")
    CORRECTED = "corrected", _("The bill uses the plan as submitted, and not as matched and corrected.")
    OWN_PLAN = "own_plan", _("The bill does not use OCCTO's corrected plan.")
    LOSSES = "losses", _("The bill leaves out losses.")
    LOSS_RATE = "loss_rate", _("The bill uses another loss rate.")
    FIT_PRICE = "fit_price", _("The bill charges FIT 特例① groups the imbalance price.")
    OTHER_COST = "other_cost", _("The bill mixes up the spot price and the published avoidable cost.")
    UNPRICED = "unpriced", _("The bill charges FIT 特例③ groups.")
    SCHEMES = "schemes", _("The bill charges every group the imbalance price, whatever its FIT scheme.")
    UNPRICED_LEFT_OUT = "unpriced_left_out", _("The bill leaves out the volumes of FIT 特例③ groups.")
    BALANCING = "balancing", _("The bill settles a balancing slot as an ordinary one.")
    INSTRUCTED = "instructed", _("The bill counts the TSO's instruction as imbalance.")
    NEGAWATT = "negawatt", _("The bill leaves out the negawatt adjustment.")
    OTHER_REPORT = "other_report", _("The bill has the figures of another stage, or of earlier inputs.")
    DAY_MISSING = "day_missing", _("The bill leaves out one or more days.")
    DAY_DOUBLED = "day_doubled", _("The bill counts one or more days twice.")
    UNCONFIRMED = "unconfirmed", _("The bill counts less of a trade than we submitted.")
    OUR_INPUTS = (
        "our_inputs",
        _("Some of our own inputs are missing, so our calculation may be what is wrong."),
    )
    FILLED = "filled", _("We lacked a reading, and filled it with an estimate.")
    SPLIT = "split", _("The bill has more load, and may count a split supply point whole.")
    PLAN = "plan", _("The bill has another plan.")
    ACTUAL = "actual", _("The bill has another actual volume.")
    INSTRUCTION = "instruction", _("The bill has another instruction.")
    PRICE = "price", _("The kWh agree and the yen do not, so the bill has other prices.")
    KWH_ONLY = "kwh_only", _("The yen agree and the kWh do not, so a figure may be mistyped.")
    NOT_ADDED = "not_added", _("The bill's totals are not the sum of its own slots.")
    UNKNOWN = "unknown", _("No cause was found.")


class Fit(TextChoices):
    """Only a cause that needs no figure, day or name picked to suit the bill is `EXACT`."""

    EXACT = "exact", _("Confirmed by calculation")
    FITTED = "fitted", _("Fits the figures, but not proven")
    NEAR = "near", _("Nearly reproduced")
    POSSIBLE = "possible", _("Possible, but not proven")
    NONE = "none", _("Unexplained")


class Finding(NamedTuple):
    cause: Cause
    fit: Fit
    detail: str = ""  # In the reader's language.
    yen: int = 0  # Its part of the difference, with tax. Positive is against the company.


def plain(thousandths: int) -> Decimal:
    """Returns a figure with no more decimals than it needs."""
    return Decimal(thousandths) / UNIT


def whole_yen(thousandths: int) -> int:
    return (thousandths + UNIT // 2) // UNIT


class SlotDifference(NamedTuple):
    """A slot, with the first of its figures that differs. All three amounts are in thousandths."""

    date: date
    slot: int
    group: str
    item: str
    billed: int
    calculated: int
    amount: int  # Yen before tax. Positive is against the company.
    run_id: int
    counterparties: Sequence[str] = ()  # Those within whose unconfirmed trades it fits.

    @property
    def figures(self) -> list[Decimal]:
        return [plain(self.billed), plain(self.calculated), plain(self.amount)]

    @property
    def cells(self) -> list[str]:
        """Returns `figures` for a reader: money to the sen, unless it is finer."""
        is_sen = not (self.item.endswith("_kwh") or self.billed % 10 or self.calculated % 10)
        return list(map(format, self.figures, (*[",.2f" if is_sen else ","] * 2, "+,.2f")))


class DayDifference(NamedTuple):
    date: date
    slots: int
    yen: int


@dataclass(frozen=True)
class SlotCause:
    cause: Cause
    fit: Fit
    detail: str
    slots: list[SlotDifference]

    @property
    def yen(self) -> int:
        """Before tax."""
        return whole_yen(sum(slot.amount for slot in self.slots))

    @property
    def largest(self) -> list[SlotDifference]:
        """Returns those that a page or a PDF lists, in order of time."""
        return sorted(sorted(self.slots, key=lambda slot: -abs(slot.amount))[:MAX_LISTED])

    @property
    def days(self) -> list[DayDifference]:
        days = defaultdict(list)
        for slot in self.slots:
            days[slot.date].append(slot)
        return [
            DayDifference(day, len({s.slot for s in slots}), whole_yen(sum(s.amount for s in slots)))
            for day, slots in days.items()
        ]


@dataclass(frozen=True)
class SlotComparison:
    compared: int
    month_slots: int
    causes: list[SlotCause]  # The dearest first. Slots that differ only by rounding are in none.
    rounding_yen: int  # What those come to.
    adds_up: bool | None  # None if it cannot be told.
    notes: list[str]  # Where the slots do not add up to the totals, and what could not be compared.

    @property
    def differing(self) -> int:
        return len({(slot.date, slot.slot) for cause in self.causes for slot in cause.slots})

    def rows(self) -> Iterator[Sequence[object]]:
        yield ("date", "slot", "group", "item", "billed", "calculated", "difference_yen", "cause", "why")
        for one in self.causes:
            for slot in one.slots:
                why = f"{one.cause.label} {' / '.join(slot.counterparties) or one.detail}".strip()
                yield (*slot[:4], *slot.figures, one.cause.value, why)


class Line(NamedTuple):
    label: str
    billed: int | None
    calculated: int | None

    @property
    def difference(self) -> int | None:
        return None if self.billed is None or self.calculated is None else self.billed - self.calculated


def lines(billed: Amounts | None, calculated: Amounts | None) -> list[Line]:
    """Returns the six totals, and then what the company pays."""
    labels = [*amount_headings(), gettext("Net with tax (yen)")]
    sides = (
        [*one.shortage, *one.surplus, one.net_with_tax] if one else [None] * len(labels)
        for one in (billed, calculated)
    )
    return list(map(Line, labels, *sides))


def verdict(billed: Amounts, calculated: Amounts) -> str:
    """Says which way the difference goes."""
    difference = billed.net_with_tax - calculated.net_with_tax
    if billed == calculated:
        return gettext("The bill agrees with our calculation.")
    if difference > 0:
        message = gettext(
            "The bill is %(yen)s yen against us: we pay more, or receive less, than calculated."
        )
    elif difference:
        message = gettext(
            "The bill is %(yen)s yen in our favour: we pay less, or receive more, than calculated."
        )
    else:
        message = gettext("The net amount agrees, but the figures that make it up do not.")
    return message % {"yen": f"{abs(difference):,}"}
