"""What a kind of file looks like, and the checked records that reading one gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from settlement.calc.arrays import MISSING, SLOTS, Ints, zeros
from settlement.formats.glossary import KIND_LABELS
from settlement.problems import Place, Problems

Row = tuple[int, list[str]]  # A row's number, as a spreadsheet shows it, and its cells.
SLOT_COLUMNS = tuple(str(slot) for slot in range(1, SLOTS + 1))
REQUIRED: Any = object()
NOT_GIVEN = -2  # A slot that a meter file says nothing about, so that it keeps what is in force.


@dataclass(frozen=True)
class Column:
    name: str
    read: Callable[[str], Any]
    key: bool = False
    blank: Any = REQUIRED  # What an empty cell stands for.
    optional: bool = False  # The heading may be left out.
    affects_amounts: bool = True  # In master data: whether a new value has its days calculated again.
    guarded: bool = False  # In master data: leaving it out is refused where that would blank a value.
    kept: bool = False  # In master data: leaving it out keeps the value in force.
    unit: str = ""  # Of a figure, as settlement.formats.units names it.


@dataclass(frozen=True)
class SlotValues:
    """The 48 figures of a series, held as integers times 10 ** decimals."""

    decimals: int
    low: int
    high: int
    may_be_missing: bool = False
    unit: str = ""
    rounds: bool = False  # Further decimals are rounded instead of being refused.


@dataclass(frozen=True)
class Layout:
    name: str
    label: str  # English, marked with gettext_noop.
    columns: tuple[Column, ...]
    slots: SlotValues | None = None
    version: Column | None = None  # An export adds it after the slots. It is no part of a row.
    # The key is a code and a date, and all rows with one key are a sheet, which is replaced as a whole.
    has_sheets: bool = False

    def __post_init__(self) -> None:
        KIND_LABELS.setdefault(self.name, self.label)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def has_figures(self) -> bool:
        return bool(self.slots) or any(column.unit for column in self.columns)

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    @cached_property
    def key_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.key)

    @cached_property
    def required_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if not column.optional)


class Margin(NamedTuple):
    """Text that a sheet shows beside its cells' values: a number format's words, a comment, a page footer."""

    text: str
    row: int | None = None  # The first that it applies to, as a spreadsheet numbers it.
    position: int | None = None  # Among a row's cells. With None, it is about the whole sheet.
    cells: int = 0  # Of a number format: how many numbers in that column have it.


class Edition(NamedTuple):
    """Which of a TSO's meter files this is. Slot by slot, a higher rank replaces a lower one."""

    rank: tuple[int, ...]
    stem: str = ""  # The start of the file's name, which all its revisions and parts share.
    revision: int = 0


class Trade(NamedTuple):
    """What one bid or trade in JEPX's results gives for one slot."""

    number: str  # JEPX's own, or "".
    area: str
    slot: int  # Counted from 0.
    kwh: int


@dataclass(eq=False)
class Records:
    """The well-formed rows of one file, each a tuple in the layout's column order."""

    layout: Layout
    file: str
    rows: list[tuple[Any, ...]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    values: Ints = field(default_factory=lambda: zeros(0))
    stamp: datetime | None = None  # The publisher's update stamp, if the format has one.
    ignored_columns: list[str] = field(default_factory=list)
    absent_columns: list[str] = field(default_factory=list)  # The optional ones that were left out.
    edition: Edition | None = None  # With one, values may be NOT_GIVEN.
    lacks_priorities: bool = False  # A generation plan in OCCTO's XML: master data supplies them.
    source: str = ""  # The file, where `file` also names a sheet.
    form: str = ""  # The format and encoding that were recognised, such as "CSV, CP932".
    versions: list[str] = field(default_factory=list)  # Each row's cell of `layout.version`, if it has any.
    receiver: str | None = None  # Of a W5 file: the supplier that it is addressed to, or "".
    # Of a W5 file: by position, the whole readings of the rows whose `values` are the receiver's part.
    wholes: dict[int, Ints] = field(default_factory=dict)
    trades: list[Trade] = field(default_factory=list)  # Of JEPX's JSON: each row's, in place of `values`.

    def place(self, position: int) -> Place:
        return Place(self.file, self.row_numbers[position] if self.row_numbers else None)

    def placed_rows(self) -> Iterator[tuple[Place, tuple[Any, ...]]]:
        return ((self.place(position), row) for position, row in enumerate(self.rows))


class PublishedFormat(NamedTuple):
    """Someone else's CSV layout, known by its first row and read into the portal's own layouts."""

    label: str  # English, marked with gettext_noop.
    recognises: Callable[[list[str]], bool]
    # Takes the file's name and its numbered rows, from the first on.
    read: Callable[[str, Iterator[Row], Problems], list[Records]]


class OwnFormat(NamedTuple):
    """A kind of file that is no table, known by its first bytes and read whole."""

    recognises: Callable[[bytes], bool]
    read: Callable[[str, bytes, Problems], Records]  # Takes the file's name and its content.


def figures(layout: Layout, stored: list[int]) -> Sequence[int | Decimal | None]:
    """Returns a row's figures as a file has them, with None for a missing one."""
    assert layout.slots
    decimals, blank = layout.slots.decimals, MISSING if layout.slots.may_be_missing else None
    return [None if n == blank else Decimal(n).scaleb(-decimals) if decimals else n for n in stored]


def without_empty_end(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
