"""Reading 全銀 files of money received: 振込入金通知 (the notice) and 入出金取引明細 (the statement)."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.formats.zengin_records import NOTICE, STATEMENT, Record, records_in
from settlement.formats.records import Column, Layout, Records
from settlement.problems import Place, Problems, Refused

HEADER, DATA, TRAILER, END = "1289"
DEPOSIT, WITHDRAWAL = "12"  # 入払区分
CORRECTION = "19"  # 取引区分
FORMS = {NOTICE: "全銀 振込入金通知", STATEMENT: "全銀 入出金取引明細"}
MAY_FOLLOW = {END: HEADER, HEADER: DATA + TRAILER, DATA: DATA + TRAILER, TRAILER: HEADER + END}
DISAGREES = gettext_noop("This disagrees with the records, which give %(found)s.")
OUT_OF_ORDER = gettext_noop(
    "This record is out of place. The order is header (1), data (2), trailer (8) and end (9)."
)
CUT_SHORT = gettext_noop(
    "The file is cut short: its trailer or its end record is missing. Download it again."
)
LEFT_OUT = gettext_noop("Withdrawals and their corrections are no receipts, and were left out: %(records)s.")


class Line(NamedTuple):
    """One record of money that came in, or that the bank took back."""

    value_date: date
    date: date  # 勘定日
    account: str  # The operator's: bank, branch and number.
    yen: int
    payer_code: str  # Ten digits, or blank.
    payer_name: str
    edi: str
    is_cancellation: bool
    source: str  # NOTICE or STATEMENT.
    reference: int  # 照会番号, or 0.
    block: int  # The number of its header's record.
    first_reference: int  # That of the block's first record of data.


BANK_TRANSFERS = Layout(
    "bank_transfers", gettext_noop("Bank transfers"), tuple(Column(name, str) for name in Line._fields)
)


def _payer_code(record: Record, start: int) -> str:
    code = record.number("振込依頼人コード", start, 10, blank=0)
    return f"{code:010}" if code else ""


class _Block:
    """A header and its data. `sums` has a count and an amount for each of the trailer's two totals."""

    def __init__(self, header: Record, today: date) -> None:
        self.header, self.today, self.source = header, today, header.text(2, 2)
        if self.source not in FORMS:
            raise header.refusal(gettext_noop("Only 01 and 03 can be imported."), "種別コード", self.source)
        number = header.number("口座番号", *((61, 7) if self.source == NOTICE else (64, 10)))
        bank, branch = header.number("銀行コード", 23, 4), header.number("支店コード", 42, 3)
        self.account = f"{bank:04}-{branch:03}-{number:07}"
        self.sums = [[0, 0], [0, 0]]
        self.first_reference = 0

    def _count(self, yen: int, *, is_second: bool) -> None:
        self.sums[is_second][0] += 1
        self.sums[is_second][1] += yen

    def _origin(self, record: Record) -> tuple[str, int, int, int]:
        reference = record.number("照会番号", 2, 6 if self.source == NOTICE else 8, blank=0)
        return self.source, reference, self.header.position, self.first_reference

    def read(self, record: Record) -> Line | None:
        if record.position == self.header.position + 1:
            self.first_reference = self._origin(record)[1]
        return self._notice(record) if self.source == NOTICE else self._statement(record)

    def _notice(self, record: Record) -> Line:
        # Format B has two amounts of 12 digits where format A has its EDI field and blanks.
        is_wide = bool(re.fullmatch(rb"[0-9]{24}", record.data[128:152]))
        yen = record.number("金額", 20, 10) or (record.number("金額", 129, 12) if is_wide else 0)
        is_cancellation = record.one_of("取消区分", 128, ("", "0", "1")) == "1"
        self._count(yen, is_second=is_cancellation)
        day = record.day("勘定日", 8, self.today)
        return Line(
            record.day("起算日", 14, self.today, blank=day),
            day,
            self.account,
            yen,
            _payer_code(record, 40),
            record.text(50, 48),
            record.text(153 if is_wide else 129, 20),
            is_cancellation,
            *self._origin(record),
        )

    def _statement(self, record: Record) -> Line | None:
        yen = record.number("取引金額", 25, 12)
        is_withdrawal = record.one_of("入払区分", 22, (DEPOSIT, WITHDRAWAL)) == WITHDRAWAL
        self._count(yen, is_second=is_withdrawal)
        if is_withdrawal != (record.text(23, 2) == CORRECTION):
            return None
        day = record.day("勘定日", 10, self.today)
        return Line(
            record.day("預入・払出日", 16, self.today, blank=day),
            day,
            self.account,
            yen,
            _payer_code(record, 72),
            record.text(82, 48),
            record.text(180, 20),
            is_withdrawal,
            *self._origin(record),
        )

    def totals(self, trailer: Record) -> Iterator[tuple[str, int, int]]:
        """Yields each figure that the trailer gives, with its name and with what the records come to."""
        (count, yen), (other_count, other_yen) = self.sums
        if self.source == NOTICE:
            given = trailer.number("振込合計件数", 2, 6)
            if given == count + other_count:  # Some writers count the cancellations in the first total too.
                count, yen = given, yen + other_yen
            yield "振込合計件数", given, count
            yield "振込合計金額", trailer.number("振込合計金額", 8, 12), yen
            yield "取消合計件数", trailer.number("取消合計件数", 20, 6, blank=other_count), other_count
            yield "取消合計金額", trailer.number("取消合計金額", 26, 12, blank=other_yen), other_yen
            return
        for name, start, length, found in (
            ("入金件数", 2, 6, count),
            ("入金額合計", 8, 13, yen),
            ("出金件数", 21, 6, other_count),
            ("出金額合計", 27, 13, other_yen),
            ("データ・レコード件数", 55, 7, count + other_count),
        ):
            yield name, trailer.number(name, start, length, blank=0), found
        before, after = _balance(self.header, "取引前残高", 114, 116), _balance(trailer, "取引後残高", 40, 41)
        # A bank that gives no balances may fill both fields with zeros.
        if before is not None and after is not None and (before or after):
            yield "取引後残高", after, before + yen - other_yen


def _balance(record: Record, name: str, sign: int, start: int) -> int | None:
    if not record.text(start, 14):
        return None
    return record.number(name, start, 14) * (-1 if record.text(sign, 1) == "2" else 1)


def _end_totals(end: Record, blocks: list[_Block]) -> Iterator[tuple[str, int, int]]:
    """A statement's end record may count the records with or without itself, or only the data."""
    records, data = end.position - blocks[0].header.position + 1, sum(n for b in blocks for n, _ in b.sums)
    if (given := end.number("レコード総件数", 2, 10, blank=0)) not in (0, records - 1, data):
        yield "レコード総件数", given, records
    if (given := end.number("口座数", 12, 5, blank=0)) not in (0, len({block.account for block in blocks})):
        yield "口座数", given, len(blocks)


def read_bank_file(name: str, content: bytes, problems: Problems, today: date) -> Records:
    """Returns a file's receipts and cancellations as `Line`s, numbered by record. Raises Refused."""
    read, last, position, left_out = Records(BANK_TRANSFERS, name), END, 0, 0
    blocks: list[_Block] = []
    for record in records_in(name, content):
        kind, position = record.text(1, 1), record.position
        if not kind or kind not in MAY_FOLLOW[last]:
            raise record.refusal(OUT_OF_ORDER, "データ区分", kind)
        totals: Iterator[tuple[str, int, int]] = iter(())
        if kind == HEADER:
            blocks = [*(blocks if last != END else ()), _Block(record, today)]
            read.form = FORMS[blocks[-1].source]
        elif kind == TRAILER:
            totals = blocks[-1].totals(record)
        elif kind == END:
            totals = _end_totals(record, blocks) if blocks[-1].source == STATEMENT else totals
        elif (line := blocks[-1].read(record)) is None:
            left_out += 1
        elif line.yen:
            read.rows.append(line)
            read.row_numbers.append(position)
        for field, given, found in totals:
            if given != found:
                problems.add(DISAGREES, record.place, field, f"{given:,}", found=f"{found:,}")
        last = kind
    if last != END:
        raise Refused.at(Place(name, position), CUT_SHORT)
    if left_out:
        problems.note(LEFT_OUT, Place(name), records=f"{left_out:,}")
    return read
