"""What a release's stored data holds: a little of everything that users keep."""

from datetime import date, datetime

from billing.models import Document
from billing.operations.disputes import open_dispute
from billing.operations.payments import record_payments
from portal.workflows.plans.drafts import save_draft
from settlement.actors import Actor
from settlement.vocabulary import JAPAN
from tests.billing import scene as billing
from tests.negawatt import scene as negawatt
from tests.portal.plans import scene as plans
from tests.support import small_area
from tests.support.world import import_text, make_user, run_jobs, settle


def fill():
    first, second = billing.clerk("clerk"), billing.clerk("approver")
    staff, retailer = make_user("staff", staff=["0001"]), make_user("retailer", retailer=["0003"])
    import_text(*billing.master())
    eve = datetime(2021, 3, 29, 9, tzinfo=JAPAN)
    plans.submit(staff, plans.plan_of_x(280, 280), eve, day=billing.DAYS[0])
    sheet = plans.sheet(staff, eve, day=billing.DAYS[1])
    save_draft(sheet, plans.plan_of_x(123, 123), stamp=sheet.stamp)
    import_text(*(file for day in billing.DAYS for file in small_area.day_files(day)))
    run_jobs()

    billing.settle_month(stage="kakuho")
    billing.bill(billing.MARCH)
    billing.bill(billing.APRIL)
    bill = Document.objects.filter(contract="007").earliest("serial")
    record_payments([bill], paid_date=date(2021, 7, 1), actor=first, now=billing.NOW)
    asker = Actor(retailer.username, retailer.pk, parties=frozenset(["0003"]))
    open_dispute(bill, tax_rate=10_000, text="単価を確認してください", actor=asker, now=billing.NOW)
    billing.set_prices("9.50")
    (case,) = billing.resettle()
    billing.issue(billing.approve(case, first, second))

    since = str(negawatt.DAY)
    texts = (*negawatt.AREA, *negawatt.AGGREGATORS, *negawatt.group("S1", "a1"))
    import_text(*(text.replace("2020-01-01", since) for text in texts))
    negawatt.deliver([*negawatt.event("S1", "a1", 100, 50), ("LA", "demand,,,,,", 50)], {"a1": 80})
    settle("tokyo", negawatt.DAY, stage="kakuho")
    run_jobs()
