"""Writing 全銀 総合振込: the transfers that the operator asks its bank to make."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from billing.formats.zengin_records import ENCODING
from settlement.vocabulary import AccountType

LENGTH = 120
MAX_TRANSFER, MAX_TOTAL = 10**10 - 1, 10**12 - 1
TYPE_CODES: dict[str, str] = {AccountType.ORDINARY: "1", AccountType.CURRENT: "2", AccountType.SAVINGS: "4"}


class BankDetails(NamedTuple):
    """A bank account, as the parties' layout holds it. With every part blank, there is none."""

    bank_code: str = ""
    bank_name: str = ""
    branch_code: str = ""
    branch_name: str = ""
    account_type: str = ""
    account_number: str = ""
    account_name: str = ""

    @classmethod
    def of(cls, row: object) -> "BankDetails":
        """Takes a row with these columns, or None."""
        return cls(*(getattr(row, name) for name in cls._fields)) if row else cls()

    def __str__(self) -> str:
        kind = AccountType(self.account_type).label if self.account_type else ""
        return " ".join(str(part) for part in (*self[:4], kind, *self[5:]) if part)


class Order(NamedTuple):
    payee: BankDetails
    yen: int
    edi: str


def _text(text: str, length: int) -> str:
    return text[:length].ljust(length)


def _branch(account: BankDetails) -> str:
    bank, branch = _text(account.bank_name, 15), _text(account.branch_name, 15)
    return f"{account.bank_code}{bank}{account.branch_code}{branch}"


def _number(account: BankDetails) -> str:
    return TYPE_CODES[account.account_type] + account.account_number


def parts_of(yen: int) -> list[int]:
    """Splits an amount that is too wide for one record."""
    whole, rest = divmod(yen, MAX_TRANSFER)
    return [MAX_TRANSFER] * whole + [rest] * bool(rest)


def write_orders(client_code: str, payer: BankDetails, day: date, orders: Sequence[Order]) -> bytes:
    """Returns the file. The amounts must add up to MAX_TOTAL at most."""
    header = f"1210{client_code}{_text(payer.account_name, 40)}{day:%m%d}{_branch(payer)}{_number(payer)}"
    data = [
        # No clearing house; then 新規コード 0, the EDI field, 7 for a telegraphic transfer, and Y for EDI.
        f"2{_branch(payee)}0000{_number(payee)}{_text(payee.account_name, 30)}{part:010}0{_text(edi, 20)}7Y"
        for payee, yen, edi in orders
        for part in parts_of(yen)
    ]
    trailer = f"8{len(data):06}{sum(order.yen for order in orders):012}"
    return "".join(f"{record:{LENGTH}}\r\n" for record in (header, *data, trailer, "9")).encode(ENCODING)
