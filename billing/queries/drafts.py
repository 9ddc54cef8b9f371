"""All that a billing would issue, before any of it is stored."""

from datetime import date, datetime
from typing import NamedTuple

from django.utils.functional import cached_property  # That of Python 3.11 makes threads take turns.

from billing.calc.differences import Ledger, Line, added, differences, negated
from billing.formats.content import Outside
from billing.models import Billing, OutsideBill
from billing.queries.amounts import issued_amounts, settled_amounts
from billing.queries.bases import Bases
from billing.queries.calendar import Calendar
from billing.queries.outside import Counted, count_bills, counted_amounts, counted_by, preceding
from settlement.models import Run
from settlement.vocabulary import japan_date

Documents = dict[Ledger, list[Line]]


class Draft:
    """Billed so far is the portal's own documents, and the outside bills that the billing counts."""

    def __init__(self, billing: Billing, run: Run) -> None:
        """A stored billing keeps the outside bills that it counted. A new one counts those in force."""
        self.billing, self.run = billing, run
        self.earlier = counted_by(preceding(billing))
        self.counted: Counted = counted_by(billing) if billing.pk else count_bills(run, self.earlier)

    @cached_property
    def documents(self) -> Documents:
        """From the documents that are issued by now."""
        issued = issued_amounts(self.billing.area, self.billing.month)
        billed = added([*issued.items(), *counted_amounts(self.counted).items()])
        return differences(billed=billed, settled=settled_amounts(self.run))

    def since_previous_run(self) -> Documents:
        """Returns the same from the run that was billed before, without reading a document."""
        previous = self.billing.previous_run
        billed = added(
            [
                *(settled_amounts(previous) if previous else {}).items(),
                *negated(counted_amounts(self.earlier)).items(),
                *counted_amounts(self.counted).items(),
            ]
        )
        return differences(billed=billed, settled=settled_amounts(self.run))

    @cached_property
    def bases(self) -> Bases:
        return Bases(self.billing, self.run, earlier=self.earlier, counted=self.counted)

    @cached_property
    def outside_bills(self) -> dict[tuple[str, str], OutsideBill]:
        """By contract and party."""
        return _by_holding(self.counted)

    @cached_property
    def _earlier_bills(self) -> dict[tuple[str, str], OutsideBill]:
        return _by_holding(self.earlier)

    def outside_of(self, ledger: Ledger) -> tuple[Outside | None, Outside | None]:
        """Returns the outside bill that a document counts, and the one counted before if that was another."""
        now, before = (
            _printed(of.get(ledger[:2]), ledger) for of in (self.outside_bills, self._earlier_bills)
        )
        return now, None if before == now else before


def _by_holding(counted: Counted) -> dict[tuple[str, str], OutsideBill]:
    return {(one.bill.contract, one.party): one.bill for one in counted}


def _printed(bill: OutsideBill | None, ledger: Ledger) -> Outside | None:
    return Outside(bill.number, bill.issued_on, getattr(bill.amounts, ledger.side)) if bill else None


class DocumentDates(NamedTuple):
    issue_date: date
    charge_date: date | None
    due_date: date


def dates_of(billing: Billing, calendar: Calendar, now: datetime) -> DocumentDates:
    """The days to pay count from the charge date, or from the day of issue if that is later.

    Only a first bill has a charge date, unless the month was billed outside: then it is a re-bill.
    """
    today, is_first = japan_date(now), billing.sequence == 1 and not billing.counted.exists()
    charge_date = calendar.bill_date(billing.month) if is_first else None
    return DocumentDates(
        today, charge_date, calendar.due_date(billing.month, max(today, charge_date or today))
    )
