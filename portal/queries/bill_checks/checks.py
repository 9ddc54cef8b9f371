"""One bill's whole check. It is worked out when it is asked for, so it follows the company's own inputs."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django.http import Http404
from django.utils.translation import gettext, gettext_noop

from billing.formats.bill_checks import Finding, SlotComparison
from billing.formats.billed_slots import unpack_slots
from billing.formats.question_pdf import Question, question_pdf
from billing.queries.bill_checks.findings import explain
from billing.queries.bill_checks.ways import Trade, Ways
from portal.queries.bill_checks.months import BillMonth
from portal.queries.bill_checks.standing import Standing, standings
from settlement.calc.arrays import Ints
from settlement.formats.like_tables import unpacked
from settlement.formats.questions import Reading
from settlement.models import Party
from settlement.problems import Problem, Refused
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.check_totals import item_names
from settlement.queries.statements import statement
from settlement.queries.unconfirmed import unconfirmed_days
from settlement.vocabulary import Area, ContractKind, StageName

SEARCHING = gettext_noop("The month's meters are still being added up, to look for causes. Ask again.")


@dataclass(frozen=True)
class BillCheck:
    standing: Standing
    unconfirmed: list[Trade]
    findings: list[Finding]
    slots: SlotComparison | None  # None without slots, or with nothing to compare them with.
    is_searching: bool = False  # The meters are not all added up yet, so there are no causes or slots.

    @property
    def left_out(self) -> list[Problem]:
        """Returns what was not read of the slots' file."""
        slots = self.standing.of.slots
        return [Problem(**problem) for problem in slots.left_out] if slots else []

    @property
    def readings(self) -> list[Reading]:
        slots = self.standing.of.slots
        return unpacked(slots.readings) if slots else []


def _unconfirmed(basis: Basis, account: Account) -> list[Trade]:
    kwh: dict[tuple[str, str], dict[date, Ints]] = defaultdict(dict)
    for row in unconfirmed_days(basis.days()) if basis.stage == StageName.SHUSEIHO else ():
        if row.account == account:
            kwh[row.trade.item, row.trade.counterparty][row.date] = row.trade.kwh
    return [Trade(*key, kwh[key]) for key in sorted(kwh)]


def check_bill(of: BillMonth, today: date) -> BillCheck:
    (standing,) = standings([of], today)
    trades = _unconfirmed(standing.basis, of.account) if standing.basis else []
    if not (of.bill and standing.basis and (own := statement(standing.basis, of.account))):
        return BillCheck(standing, trades, [], None)
    slots = unpack_slots(of.slots.block) if of.slots and of.slots.block else None
    ways = Ways(standing.basis, own, trades, standing.doubted)
    findings, compared = explain(ways, of.bill.amounts, slots, of.days)
    if ways.is_cut_short:
        return BillCheck(standing, trades, [], None, is_searching=True)
    return BillCheck(standing, trades, findings, compared)


def finished_check(of: BillMonth, today: date) -> BillCheck:
    """For a file, which cannot follow as a page does. Raises Refused."""
    if (check := check_bill(of, today)).is_searching:
        raise Refused.because(SEARCHING)
    return check


def usual_addressee(of: BillMonth) -> str:
    return gettext("The TSO of the %(area)s area, imbalance settlement") % {"area": Area(of.area).label}


def usual_contact(of: BillMonth) -> str:
    user = of.viewer.user
    name = "" if user.is_demo else user.get_full_name()  # A demo user's says what it is for.
    return " ".join(filter(None, (name or user.username, user.email)))


def question_file(of: BillMonth, today: date, *, to: str, contact: str, text: str) -> tuple[str, bytes]:
    """Returns the name and content of the PDF for the TSO. Raises Http404 without a bill, or Refused."""
    if not of.bill:
        raise Http404
    check, party = finished_check(of, today), Party.in_force().get(party=of.holder)
    question = Question(
        asked_on=today,
        to=to or usual_addressee(of),
        asker=f"{party.name} ({party.party})",
        address=party.address,
        contact=contact or usual_contact(of),
        contract=f"{of.contract} ({ContractKind(of.kind).label}, {Area(of.area).label})",
        first_date=of.days[0],
        last_date=of.days[-1],
        number=of.bill.number,
        issued_on=of.bill.issued_on,
        text=text,
        lines=check.standing.lines,
        verdict=check.standing.verdict,
        caveats=[str(caveat) for caveat in check.standing.caveats],
        unconfirmed_kwh=sum(trade.total for trade in check.unconfirmed),
        findings=check.findings,
        slots=check.slots,
        item_names=item_names(),
    )
    return f"{of.file_stem}.pdf", question_pdf(question)
