"""What a holder has yet to issue to its members for a month, and why it may not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.calc.differences import Ledger, Line, added, differences, owed, total
from billing.formats.content import Company
from billing.models import MemberInvoice
from billing.models.documents import document_title
from billing.queries.early_prices import early_price_warnings
from billing.queries.finality import day_ranges, input_problems
from settlement.calc.money import SIDES, Charged
from settlement.formats.seals import seal
from settlement.models import MemberDay, Party
from settlement.problems import Problem
from settlement.queries.bases import Basis
from settlement.queries.batches import in_batches
from settlement.queries.charges import charge_lines
from settlement.queries.master import Master
from settlement.queries.sharing import rule_on
from settlement.vocabulary import StageName, days_between, month_end

PAYMENT_DAYS = 30  # Unless the holder gives a due date.
UNSETTLED = gettext_noop("Invoices need the corrected report (修正報). None is published for %(days)s.")
OTHER_RULE = gettext_noop(
    "The shares of %(days)s were worked out before the present sharing rule applied. "
    "Those days must be settled again first."
)
UNREGISTERED = gettext_noop(
    "A qualified invoice needs the issuer's registration number, and %(party)s has none in its master data."
)


class Due(NamedTuple):
    """A document that would be issued now."""

    member: str
    company: Company
    side: str
    lines: list[Line]
    earlier: list[MemberInvoice]

    @property
    def difference(self) -> Charged:
        return total(line.difference for line in self.lines)

    @property
    def owed_yen(self) -> int:
        return owed(self.side, self.difference.yen + self.difference.tax)

    @property
    def title(self) -> str:
        return document_title(self.side, is_correction=bool(self.earlier))

    @property
    def is_qualified(self) -> bool:
        """The member sells its surplus, so that document needs its registration number too."""
        return self.side == "shortage" or bool(self.company.registration_number)


@dataclass(frozen=True, eq=False)
class MemberMonth:
    """One holder's month of one contract. Each part is read when first needed."""

    master: Master
    contract: str
    holder: str
    month: date
    lacks: Sequence[Problem] = ()  # Inputs without which a participant's estimate may be far off.

    def __str__(self) -> str:
        return f"{self.contract} {self.month:%Y-%m}"

    @property
    def area(self) -> str:
        return self.master.contract_area(self.contract)

    def company(self, code: str) -> Company:
        party = next(iter(self.master.by(Party, "party", [code]).get(code, ())), None)
        return Company(party.name, party.registration_number, party.address) if party else Company(code)

    @cached_property
    def days(self) -> list[date]:
        """Returns the days on which the contract is the holder's."""
        every = days_between(self.month, month_end(self.month))
        rows = ((day, self.master.contract_on(self.contract, day)) for day in every)
        return [day for day, row in rows if row and row.party == self.holder]

    @cached_property
    def basis(self) -> Basis:
        stage = StageName.SHUSEIHO
        runs = Basis.published(area=self.area, stage=stage, first=self.month, last=month_end(self.month)).runs
        return Basis(self.area, stage, {day: runs[day] for day in self.days if day in runs})

    @cached_property
    def issued(self) -> list[MemberInvoice]:
        own = MemberInvoice.objects.filter(contract=self.contract, month=self.month, holder=self.holder)
        return list(own.order_by("serial"))

    @cached_property
    def _rules(self) -> list[tuple[str, str, date]]:
        """Returns each member's days in order, with the rule that their shares were worked out by."""
        shares = MemberDay.objects.filter(
            result__in=self.basis.days().values("result"), contract=self.contract, holder=self.holder
        )
        return list(shares.order_by("result__date").values_list("party", "rule", "result__date"))

    def sharing(self, member: str) -> list[tuple[str, date, date]]:
        own = (row for row in self._rules if row[0] == member)
        spans = ((rule, [row[2] for row in alike]) for rule, alike in groupby(own, itemgetter(1)))
        return [(rule, dates[0], dates[-1]) for rule, dates in spans]

    @cached_property
    def unfinished(self) -> list[Problem]:
        """Returns why the figures are not final."""
        if missing := set(self.days) - self.basis.runs.keys():
            return [Problem.of(UNSETTLED, days=day_ranges(missing))]
        stale = {day for _, rule, day in self._rules if rule != rule_on(self.master, self.contract, day)}
        other_rule = [Problem.of(OTHER_RULE, days=day_ranges(stale))] if stale else []
        return [*self.lacks, *input_problems(self.basis.days()), *other_rule]

    @property
    def warnings(self) -> list[Problem]:
        return early_price_warnings(self.basis)

    @property
    def problems(self) -> list[Problem]:
        is_registered = self.company(self.holder).registration_number
        return [*self.unfinished, *([] if is_registered else [Problem.of(UNREGISTERED, party=self.holder)])]

    @cached_property
    def due(self) -> list[Due]:
        """Returns what the settlement adds to all that was issued: nothing, unless its figures are final."""
        if self.unfinished:
            return []
        earlier = defaultdict(list)
        for invoice in self.issued:
            earlier[Ledger(self.contract, invoice.member, invoice.side)].append(invoice)
        billed = added(
            ((ledger, line.tax_rate), line.difference)
            for ledger, invoices in earlier.items()
            for invoice in invoices
            for line in invoice.printed.lines
        )
        settled = {
            (Ledger(self.contract, line.account.member, side), line.tax_rate): amount
            for line in charge_lines(self.basis.days().defer("prices"), [self.contract])
            if line.account.holder == self.holder and line.account.member not in ("", self.holder)
            for side, amount in zip(SIDES, (line.shortage, line.surplus), strict=True)
        }
        return [
            Due(ledger.party, self.company(ledger.party), ledger.side, lines, earlier[ledger])
            for ledger, lines in differences(billed=billed, settled=settled).items()
        ]


def is_intact(invoice: MemberInvoice) -> bool:
    content = invoice.printed
    printed = (content.number, content.contract, content.party_code, content.side, content.owed_yen)
    stored = (invoice.number, invoice.contract, invoice.member, invoice.side, invoice.owed_yen)
    return seal(invoice.content) == invoice.seal and printed == stored


def verify_member_invoices() -> Iterator[Problem]:
    """Each matches its seal, and no holder's numbers have a gap."""
    last: dict[str, int] = {}
    for invoice in in_batches(MemberInvoice.objects.order_by("holder", "serial")):
        if not is_intact(invoice):
            yield Problem.of(gettext_noop("%(number)s is not as it was issued."), number=invoice)
        if invoice.serial != last.get(invoice.holder, 0) + 1:
            yield Problem.of(gettext_noop("The invoice before %(number)s is missing."), number=invoice)
        last[invoice.holder] = invoice.serial
