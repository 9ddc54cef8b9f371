"""The small area, with contracts that last four days: two in March 2021 and two in April.

So a whole month is quick to bill, and the two months are in different fiscal years. In each slot 007 is
20 kWh short at 10.01 yen, GY has 257 kWh over at 8.03 yen, and GX is in balance.
"""

import io
from datetime import date, datetime

from django.db.models import Sum
from pypdf import PdfReader

from billing.formats.content import Company
from billing.models import Billing, Case, CauseShare, Document, Entry, OpenPart
from billing.operations import cases, issuing, resettling
from billing.queries.breakdowns import by_cause
from billing.queries.documents import pdf_of, verify_documents
from billing.queries.verifying import document_problems
from portal.catalogue import CATALOGUE
from portal.workflows.runs.publishing import publish_rebilled_run
from settlement.actors import OPERATOR, Actor
from settlement.models import Run
from settlement.operations.withdrawing import withdraw_change
from settlement.vocabulary import JAPAN, month_end
from tests.support import small_area
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user, settle

MARCH, APRIL = date(2021, 3, 1), date(2021, 4, 1)
DAYS = [date(2021, 3, 30), date(2021, 3, 31), date(2021, 4, 1), date(2021, 4, 2)]
NOW = datetime(2021, 7, 1, 9, tzinfo=JAPAN)
EXTRA = CATALOGUE.extra
GRID = Company("架空送配電株式会社", "T5000000010003", "架空県架空市1-1", "架空銀行 本店 当座 0000000")
CONTRACTS = "contract,party,kind,area,valid_from,valid_to,effective_from\n"
PARTIES = "party,name,registration_number,address\n"


def master():
    parties, contracts, *rest = small_area.MASTER
    parties = parties.replace("Yuki Hydro,,", "Yuki Hydro,T9000000040013,雪町1-1")
    return parties, contracts.replace("2016-04-01,", f"{DAYS[0]},{DAYS[-1]}"), *rest


@built_once
def load():
    import_text(*master(), *(file for day in DAYS for file in small_area.day_files(day)))


def settle_month(month=MARCH, stage="shuseiho", **options):
    return settle("tokyo", month, month_end(month), stage, **options)


def bill(month=MARCH, operator=GRID):
    return issuing.bill_run(settle_month(month), operator=operator, actor=OPERATOR, now=NOW)


def set_prices(shortage, surplus="8.03", days=DAYS):
    return import_text(*(small_area.prices(shortage, surplus, day) for day in days)).change


def holder(contract, party, since, kind="demand"):
    return f"{CONTRACTS}{contract},{party},{kind},tokyo,{DAYS[0]},{DAYS[-1]},{since}\n"


def parameter(name, value, since):
    return f"parameter,area,value,valid_from,source\n{name},,{value},{since},A test\n"


def outside(*rows, more=""):
    amounts = "shortage_kwh,shortage_yen,shortage_tax,surplus_kwh,surplus_yen,surplus_tax"
    return "\n".join((f"contract,month,{amounts}{more}", *rows, ""))


def clerk(name, *areas):
    user = make_user(name, clerk=areas or ["tokyo"])
    return Actor(name, user.pk, areas=frozenset(areas or ["tokyo"]))


def resettle():
    return resettling.resettle_revised(extra=EXTRA, clock=lambda: NOW)


def approve(case, first, second):
    case = Case.objects.get(pk=case.pk)
    cases.request_approval(
        case, revision=case.revision, cause="単価の誤算定", actor=first, now=NOW, extra=EXTRA
    )
    cases.approve_case(case, revision=case.revision, actor=second, now=NOW, extra=EXTRA)
    return case


def issue(case, **options):
    cases.issue_case(
        case, operator=GRID, extra=EXTRA, publish=publish_rebilled_run, clock=lambda: NOW, **options
    )
    case.refresh_from_db()


def issued(documents=None):
    documents = Document.objects.all() if documents is None else documents
    return list(documents.order_by("serial").values_list("contract", "party", "side", "kwh", "yen", "tax"))


def billed_in_all(month):
    sums = Document.objects.filter(month=month).values_list("contract", "party", "side")
    rows = sums.annotate(Sum("kwh"), Sum("yen"), Sum("tax"))
    return {row[:3]: tuple(map(int, row[3:])) for row in rows if any(row[3:])}


def scheme(name, since="", group="BY"):
    return f"group,contract,name,scheme,effective_from\n{group},GY,Y group,{name},{since}\n"


def fit_prices(column, yen, days=DAYS[:2]):
    """`column` is spot_area or cost_area."""
    return small_area.series(f"date,{column}", [(f"{day},tokyo", yen) for day in days])


def withdraw(change):
    return withdraw_change(
        change.number, actor=OPERATOR, now=NOW, reason="A test", catalogue=CATALOGUE
    ).change


def causes(case):
    """Returns a case's yen with tax by cause."""
    resettling.explain_rebills(extra=EXTRA)
    shares = CauseShare.objects.filter(billing__case=case)
    return {str(cause): net.with_tax for cause, net in by_cause(shares).items()}


def printed(document):
    pages = PdfReader(io.BytesIO(pdf_of(document))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def delete_behind_the_triggers(documents):
    """With the rows of the account that refer to them."""
    for model in (OpenPart, Entry):
        model.objects.filter(document__in=documents).delete()
    documents.delete()


def document_faults():
    runs = Run.objects.filter(pk__in=Billing.objects.filter(state="issued").values("run"))
    return [*verify_documents(), *(problem for run in runs for problem in document_problems(run))]
