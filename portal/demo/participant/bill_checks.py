"""The TSOs' bills for the month before last: one wrong with its slots, one wrong without, and one right."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from django.core.files.base import ContentFile

from portal.access import viewer_of
from portal.demo.frame import Demo
from portal.demo.participant import company
from portal.models import User
from portal.queries.bill_checks.months import BillMonth, get_bill_month
from portal.queries.statements.accounts import get_month_account
from portal.workflows.bill_checks.bills import enter_bill
from portal.workflows.bill_checks.slots import load_slots
from settlement.calc.money import charge
from settlement.formats.reports.statement_csv import yen
from settlement.formats.reports.statements import StatementDay
from settlement.formats.writing import csv_chunks
from settlement.queries.diagnosis import resettled
from settlement.queries.diagnosis_inputs import DiagnosisInputs
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.vocabulary import ContractKind, StageName

ORDER = 60
MISREAD_DAY, MISREAD_SLOTS, MISREAD_KWH = 18, slice(26, 34), 1500
PRELIMINARY_DAY = 25
HEADINGS = (
    "年月日",
    "コマ",
    "計画値",
    "実績値",
    "不足電力量",
    "余剰電力量",
    "不足単価",
    "余剰単価",
    "不足金額",
    "余剰金額",
)


def fill(demo: Demo) -> None:
    user, month = User.objects.get(username=demo.MAIN_USER), demo.month(-2)
    for number, (area, contract) in enumerate(company.DEMAND.items(), start=1):
        readable = get_month_account(user, month, contract, stage=StageName.SHUSEIHO)[1]
        statement = readable.statement()
        days = statement.days
        if area == company.HOME:
            inputs = DiagnosisInputs(readable.basis, statement)
            days[PRELIMINARY_DAY - 1] = inputs.at_preliminary_prices(days[PRELIMINARY_DAY - 1])
            days[MISREAD_DAY - 1] = _misread(days[MISREAD_DAY - 1])
        elif area == "kansai":
            days.append(max(days, key=lambda day: day.total.shortage_sen - day.total.surplus_sen))
        _enter(demo, get_bill_month(viewer_of(user), month, contract), days, f"DEMO-{month:%Y%m}-{number}")
        if area == company.HOME:
            file = ContentFile(
                b"".join(csv_chunks(_slots(days), for_excel=True)), f"{contract}_{month:%Y%m}.csv"
            )
            load_slots(
                get_bill_month(viewer_of(user), month, contract), file, actor=demo.actor(), now=demo.now
            )


def _misread(day: StatementDay) -> StatementDay:
    (group,) = day.groups
    actual = group.actual.copy()
    actual[MISREAD_SLOTS] += MISREAD_KWH
    return replace(day, groups=[resettled(group._replace(actual=actual), ContractKind.DEMAND, {})])


def _enter(demo: Demo, of: BillMonth, days: Sequence[StatementDay], number: str) -> None:
    sums, rate = (
        [sum(figures) for figures in zip(*(day.total[3:7] for day in days), strict=True)],
        days[0].tax_rate,
    )
    totals = [
        *charge(kwh=sums[0], sen=sums[1], tax_rate=rate),
        *charge(kwh=sums[2], sen=sums[3], tax_rate=rate),
    ]
    issued_on = min(demo.month(0) + timedelta(days=6), demo.today)
    values = dict(zip(AMOUNT_COLUMNS, totals, strict=True)) | {"number": number, "issued_on": issued_on}
    enter_bill(of, values, actor=demo.actor(), now=demo.now)


def _slots(days: Sequence[StatementDay]) -> Iterator[Sequence[object]]:
    yield HEADINGS
    for day in days:
        for slot in day.slots():
            f = slot.figures
            money = map(yen, (slot.shortage_price, slot.surplus_price, f.shortage_sen, f.surplus_sen))
            yield day.date, slot.number, f.plan, f.actual, f.shortage_kwh, f.surplus_kwh, *money
