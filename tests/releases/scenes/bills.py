"""March 2021 in the small area: every kind of input, bills, a re-bill, and the money that follows."""

from datetime import date, datetime

from django.utils import timezone

from billing.models import Dispute, Document
from negawatt.models import AdjustmentDocument
from portal.catalogue import CATALOGUE
from portal.demo.market.names import registration_number
from portal.queries.members.invoices import read_month
from portal.workflows.bank import batches
from portal.workflows.billing import bills, payments, replacements
from portal.workflows.ledger import concessions, journal, money
from portal.workflows.members.invoices import issue_invoices
from portal.workflows.negawatt.adjustment_documents import answer_document
from portal.workflows.negawatt.agreements import answer_agreement
from portal.workflows.negawatt.outdated_plans import settle_outdated
from settlement.operations.comparisons import compare
from settlement.queries.statements import monthly_bases
from settlement.vocabulary import JAPAN
from tests.billing import disputing
from tests.billing import scene as billing
from tests.billing.scene import APRIL, DAYS, MARCH
from tests.portal.bank import files as bank_files
from tests.portal.bank import scene as bank
from tests.portal.ledger.scene import at, switch_on
from tests.portal.plans import scene as plans
from tests.releases.scenes.acting import by, do_scheduled_work, viewer
from tests.settlement import input_examples
from tests.support import small_area
from tests.support.world import import_text, run_jobs

REGISTERED = registration_number("60013")
EVE = datetime(2021, 3, 29, 9, tzinfo=JAPAN)


def fill(clock):
    clock.move_to(EVE)
    _load()
    clock.move_to(billing.NOW)
    _bill()
    _rebill()
    _move_money()
    clock.move_to(at(9, 1))
    _charge_the_late()
    do_scheduled_work()


def _load():
    import_text(*billing.master())
    plans.submit(viewer("staff").user, plans.plan_of_x(280, 280), EVE, day=DAYS[0])
    import_text(*input_examples.files())
    import_text(f"{billing.PARTIES}0003,Riverside Retail,{REGISTERED},川町1-1\n")
    for day in DAYS[2:]:
        idle = small_area.meters(dict.fromkeys(("P3", "P4", "P5", "0303", "0304"), 0), day)
        fit_prices = (billing.fit_prices(column, 7, [day]) for column in ("spot_area", "cost_area"))
        import_text(*small_area.day_files(day), idle, *fit_prices)
    import_text(f"{billing.CONTRACTS}FAR,0003,demand,kansai,{DAYS[0]},{DAYS[1]},\n")
    switch_on(late_interest_percent=10, instalment_parts=3, exposure_alerts=1, exposure_alert_yen=1)
    run_jobs()


def _bill():
    """April was billed by another system, so its document is only the difference."""
    first = billing.settle_month(stage="kakuho")
    import_text(input_examples.REVISIONS["outside_bills"])
    march, april = billing.settle_month(MARCH), billing.settle_month(APRIL)
    for run in (march, april):
        bills.bill_now(run, **by("clerk"))
    compare(*monthly_bases([first, march], MARCH, MARCH), extra=CATALOGUE.extra)
    issue_invoices(read_month("007", "0003", MARCH), bank_account="架空銀行 普通 7654321", **by("holder"))
    now, holder = timezone.now(), viewer("holder")
    do_scheduled_work()
    answer_agreement(holder, "NX", "0003", number=1, is_confirmed=True, now=now)
    answer_document(holder, AdjustmentDocument.objects.earliest("pk").pk, is_confirmed=True, now=now)


def _rebill():
    clerks = by("clerk")["actor"], by("approver")["actor"]
    disputing.upheld(clerks[0], day=DAYS[1])
    for text in reversed(input_examples.REVISIONS.values()):  # Series first, under the old master data.
        import_text(text)
    run_jobs()
    settle_outdated("NX", DAYS[1], remedy="accept", reason="了解済み", **by("clerk"))
    disputing.resettle()
    disputing.rebill(Dispute.objects.get().case, clerks)
    disputing.ask(month=APRIL)


def _move_money():
    bill, now = bank.bill(), timezone.now()
    import_text(bank.code_file(), bank.account_file(1111111, party="0002"))
    replacements.replace_documents(viewer("clerk"), month=MARCH, q="0003", reason="名称の誤記", now=now)
    payments.record_payments([bill], yen=1000, paid_date=now.date(), **by("clerk"))
    import_text(bank_files.notice(bank_files.T(2000, bank.CODE), bank_files.T(333)))
    do_scheduled_work()
    batch = batches.prepare("tokyo", pay_date=date(2021, 8, 2), parties=["0002"], **by("clerk"))
    batches.approve(batch, **by("approver"))
    april = Document.objects.filter(party="0003", month=APRIL).earliest("serial")
    plan = concessions.request_instalments(april, parts=3, reason="資金繰り", **by("clerk"))
    concessions.approve(plan, **by("approver"))
    journal.set_names("tokyo", {"bank": "当座預金"}, **by("clerk"))


def _charge_the_late():
    money.bill_interest("tokyo", "0003", **by("clerk"))
    waiver = concessions.request_write_off(bank.bill(), yen=10, reason="少額", **by("clerk"))
    concessions.approve(waiver, **by("approver"))
