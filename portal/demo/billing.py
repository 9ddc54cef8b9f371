"""Bills: a month like January 2021, one from another system, a re-billed miscalculation and a revision."""

from datetime import date

from billing.formats.content import Company
from billing.models import Dispute, DisputeState, Document
from portal.access import viewer_of
from portal.demo import billing_months as months
from portal.demo.billing_months import DAY, Month
from portal.demo.cold_snap import bill_cold_snap
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market.table import Ints, Table
from portal.models import User
from portal.workflows.billing import bills as billing
from portal.workflows.billing import case_jobs as rebilling_jobs
from portal.workflows.billing import cases as rebilling
from portal.workflows.billing import disputes, payments, replacements, timeline
from settlement.actors import Actor
from settlement.models import Party, Run
from settlement.vocabulary import StageName

ORDER = 50
EVENING = slice(32, 42)
CAUSE = "中央給電指令システムの設定誤りにより、夕方のインバランス料金単価を過大に算定していました。"


def fill(demo: Demo) -> None:
    bill_cold_snap(demo)
    months.take_over_month(demo, months.with_price_inputs(demo, demo.month(-6)))
    miscalculated = [
        months.with_more_load(months.with_price_inputs(demo, demo.month(n)), 4) for n in (-5, -4, -3)
    ]
    for month in miscalculated:
        months.bill_month(demo, months.altered(month, "prices_final", _overstated))
    _rebill(demo, {day: tables for month in miscalculated for day, tables in month.items()})
    last_billed = months.with_price_inputs(demo, demo.month(-2))
    months.bill_month(demo, last_billed)
    _pay(demo)
    _dispute(demo)
    _correct_an_address(demo)
    _revise_one_day(demo, last_billed)
    last_month = Run.objects.filter(area=demo.area, stage=StageName.SHUSEIHO, first_date=demo.month(-1))
    if run := last_month.exclude(published_at=None).order_by("pk").last():
        billing.request_bill(run, actor=demo.actor(), now=demo.now)
    timeline.prepare_due_runs(demo.area, now=demo.now)


def _overstated(day: date, sen: Ints) -> Ints:
    wrong = sen.copy()
    wrong[:, EVENING] += wrong[:, EVENING] * 2 // 5
    return wrong


def _rebill(demo: Demo, right: Month) -> None:
    day, clerk = demo.month(-1).replace(day=20), demo.actor()
    case = rebilling.open_case(
        cause=CAUSE,
        areas=[demo.area],
        first_month=min(right),
        last_month=max(right),
        actor=clerk,
        now=demo.at(day, 7),
    )
    question = "夕方のインバランス料金単価が、公表値より高くなっています。ご確認をお願いします。"
    answer = "ご指摘のとおり、単価の算定に誤りがありました。再精算いたします。"
    dispute = _question(demo, min(right), question)
    disputes.reply(dispute, state=DisputeState.UPHELD, text=answer, actor=clerk, now=demo.at(day, 7))
    months.load(demo, right, ["prices_final"], day)
    rebilling_jobs.resettle(clock=lambda: demo.at(day))
    case.refresh_from_db()
    rebilling.request_approval(case, revision=case.revision, cause=CAUSE, actor=clerk, now=demo.at(day, 10))
    rebilling.accept_case(case, revision=case.revision, actor=demo.actor("approver"), now=demo.at(day, 14))
    rebilling_jobs.issue(case, operator=months.operator(), clock=lambda: demo.at(day, 14))


def _pay(demo: Demo) -> None:
    """Pays every document that has fallen due, except one bill, which is half paid."""
    due = Document.objects.filter(due_date__lt=demo.today).exclude(owed_yen=0).order_by("pk")
    late = due.filter(side="shortage", corrects=None, month=demo.month(-4)).last()
    for day in sorted(set(due.values_list("due_date", flat=True))):
        paid = [document for document in due.filter(due_date=day) if document != late]
        payments.record_payments(
            paid, paid_date=day, reference="振込", actor=demo.actor(), now=demo.at(day, 16)
        )
    if late:
        day, half = late.due_date, late.owed_yen // 2
        payments.record_payments([late], yen=half, paid_date=day, actor=demo.actor(), now=demo.at(day, 16))


def _question(demo: Demo, month: date, text: str) -> Dispute:
    """Has the first retailer dispute an evening slot of a month's bill, on the day after its date."""
    party, user = demo.market.first_retailer, demo.actor("supplier")
    bill = Document.objects.get(party=party, side="shortage", corrects=None, month=month)
    return disputes.open_dispute(
        bill,
        tax_rate=bill.printed.lines[0].tax_rate,
        day=month.replace(day=14),
        slot=37,
        text=text,
        actor=Actor(user.name, user.user_id, parties=frozenset([party])),
        now=demo.at(bill.issue_date + DAY),
    )


def _dispute(demo: Demo) -> None:
    questions = {
        demo.month(-4): "この日の不足電力量が当社の試算より多くなっています。損失率の扱いをご確認ください。",
        demo.month(-2): "このコマは工場の休業日にあたります。検針値が正しいかご確認をお願いします。",
    }
    for month, text in questions.items():
        dispute = _question(demo, month, text)
        if month == demo.month(-4):
            answer = (
                "損失率は電圧別に適用しており、算定に誤りはありませんでした。コマ別の明細をご覧ください。"
            )
            at = demo.at(dispute.document.issue_date + 2 * DAY)
            disputes.reply(dispute, state=DisputeState.REJECTED, text=answer, actor=demo.actor(), now=at)


def _correct_an_address(demo: Demo) -> None:
    """Replaces one month's documents of the first retailer. Its others are left for the visitor."""
    party = Party.in_force().get(party=demo.market.first_retailer)
    row = party.party, party.name, party.registration_number, f"{party.address} 架空ビル3階"
    import_tables([("parties", Table(("party", *Company._fields[:3]), [row]))], now=demo.now)
    clerk = viewer_of(User.objects.get(username=demo.actor().name))
    reason = "宛先の住所に建物名の記載漏れがあったため"
    replacements.replace_documents(clerk, month=demo.month(-2), q=party.party, reason=reason, now=demo.now)


def _revise_one_day(demo: Demo, month: Month) -> None:
    """Revises a billed day without opening a case, so that the portal opens one."""
    day = min(month).replace(day=9)
    revised = months.altered({day: month[day]}, "meters_final", lambda _, wh: wh * 101 // 100)
    revised = months.altered(revised, "prices_final", lambda _, sen: sen + 150)
    months.load(demo, revised, ["meters_final", "prices_final"], demo.today)
    rebilling_jobs.resettle(clock=lambda: demo.now)
