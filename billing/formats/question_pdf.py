"""A question to the TSO about its bill, with the figures that it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from billing.formats.bill_checks import MAX_LISTED, Finding, Fit, Line, SlotCause, SlotComparison
from billing.formats.pdf import Column, Sheet
from settlement.formats.reports.statement_words import slot_time


@dataclass(frozen=True, kw_only=True)
class Question:
    """Only the contract's own figures are here: nothing of a member, a supply point or another's plan."""

    asked_on: date
    to: str
    asker: str
    address: str
    contact: str
    contract: str
    first_date: date
    last_date: date
    number: str
    issued_on: date | None
    text: str
    lines: Sequence[Line]
    verdict: str
    caveats: Sequence[str]
    unconfirmed_kwh: int
    findings: Sequence[Finding]
    slots: SlotComparison | None
    item_names: Mapping[str, str]


def _figure(value: int | None, sign: str = "") -> str:
    return "–" if value is None else f"{value:{sign * bool(value)},}"


def _totals(sheet: Sheet, question: Question) -> None:
    sheet.heading(_("The bill and our calculation"))
    headings = _("Billed by the TSO"), _("Our calculation"), _("Difference")
    *rows, total = (
        (line.label, _figure(line.billed), _figure(line.calculated), _figure(line.difference, "+"))
        for line in question.lines
    )
    sheet.table([Column("", 3, "left"), *(Column(name, 2) for name in headings)], rows, total=total)
    sheet.paragraph(question.verdict, 10)
    sheet.paragraph(_("A difference is billed less calculated. A positive net amount is paid to the TSO."), 8)
    for caveat in question.caveats:
        sheet.paragraph(caveat, 8)
    if question.unconfirmed_kwh:
        message = _(
            "Our calculation takes %(kwh)s kWh of trades as submitted, without the other side's figures."
        )
        sheet.paragraph(message % {"kwh": f"{question.unconfirmed_kwh:,}"}, 8)


def _findings(sheet: Sheet, findings: Sequence[Finding]) -> None:
    sheet.heading(_("Likely causes"))
    for number, finding in enumerate(findings, start=1):
        sheet.need(45)
        sheet.paragraph(f"{number}. {finding.cause.label} {finding.detail}".strip())
        amount = _("%(yen)s yen with tax") % {"yen": _figure(finding.yen, "+")}
        sheet.paragraph(f"　 {amount}" + f" ({finding.fit.label})" * (finding.fit != Fit.NONE), 8)


def _slots_of(sheet: Sheet, one: SlotCause, names: Mapping[str, str]) -> None:
    sheet.need(90)
    sheet.paragraph(
        f"■ {one.cause.label} {one.detail}".strip() + f" ({one.fit.label})" * (one.fit != Fit.NONE)
    )
    amount, total = Column(_("Difference before tax (yen)"), 2.4), _figure(one.yen, "+")
    if len(one.slots) > MAX_LISTED:
        days = [(str(day.date), f"{day.slots:,}", _figure(day.yen, "+")) for day in one.days]
        columns = [Column(_("Date"), 2, "left"), Column(_("Number of slots"), 2), amount]
        sheet.table(
            columns, days, total=(_("Total"), f"{sum(day.slots for day in one.days):,}", total), size=8
        )
        message = _(
            "These are the %(shown)s largest of %(all)s differences. We can send the rest as a CSV file."
        )
        sheet.need(70)
        sheet.paragraph(message % {"shown": MAX_LISTED, "all": f"{len(one.slots):,}"}, 8)
    rows = [
        (
            str(slot.date),
            f"{slot.slot} ({slot_time(slot.slot)})",
            " ".join(filter(None, (names[slot.item], slot.group, " / ".join(slot.counterparties)))),
            *slot.cells,
        )
        for slot in one.largest
    ]
    columns = [Column(_("Date"), 1.4, "left"), Column(_("Slot"), 1.9, "left"), Column(_("Item"), 2.6, "left")]
    columns += [Column(_("Billed by the TSO"), 1.8), Column(_("Our calculation"), 1.8), amount]
    sheet.table(
        columns, rows, total=(_("Total"), *[""] * 4, total) if len(rows) == len(one.slots) else None, size=8
    )


def question_pdf(question: Question) -> bytes:
    title = _("Question about an imbalance bill")
    period = f"{question.first_date} – {question.last_date}"
    sheet = Sheet(title=title, author=question.asker, footer=f"{title}  {question.contract}  {period}")
    sheet.title(title)
    facts = (
        (_("Date"), str(question.asked_on)),
        (_("Addressed to"), question.to),
        (_("Asked by"), f"{question.asker}\n{question.address}".strip()),
        (_("Contact person"), question.contact),
        (_("Contract"), question.contract),
        (_("Delivery period"), period),
        (_("Bill number"), question.number),
        (_("Date of the bill"), str(question.issued_on or "")),
    )
    sheet.facts(fact for fact in facts if fact[1])
    sheet.heading(_("Our question"))
    usual = _(
        "We have compared your bill with our own calculation, as below. Please check it and let us know."
    )
    sheet.paragraph(question.text or usual, 10)
    _totals(sheet, question)
    if question.findings:
        _findings(sheet, question.findings)
    if slots := question.slots:
        sheet.heading(_("The slots in question"))
        counts = {"differing": f"{slots.differing:,}", "slots": f"{slots.compared:,}"}
        for note in (_("Slots that differ: %(differing)s of %(slots)s.") % counts, *slots.notes):
            sheet.paragraph(note)
        for one in slots.causes:
            _slots_of(sheet, one, question.item_names)
    return sheet.finish()
