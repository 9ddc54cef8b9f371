"""A working day at the desk: a talk about tomorrow's mismatch, a missing plan, reviews and a dead meter."""

from datetime import timedelta

import numpy as np
from django.db.models import Count

from portal.access import Viewer, viewer_of
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.models import RoleKind, User
from portal.workflows.desk import comments, knock_ons, reminders, review
from portal.workflows.desk.board import queue_board_update
from portal.workflows.desk.corrections import follow_the_prices, queue_correction
from portal.workflows.desk.readings import record_reading
from settlement.calc.plans import Item
from settlement.models import Contract, KnockOn, Mismatch, MismatchState
from settlement.operations.withdrawing import withdraw_series
from settlement.queries.changes import latest_number
from settlement.queries.plans import submissions
from settlement.queries.series import Readings
from settlement.queries.substitute_readings import Quality, Source, SubstituteReading

ORDER = 95
DAY = timedelta(days=1)


def _viewer(name: str) -> Viewer:
    return viewer_of(User.objects.get(username=name))


def fill(demo: Demo) -> None:
    live = Mismatch.objects.filter(
        date=demo.today + DAY, party=demo.market.first_generator, other_party=demo.market.first_retailer
    ).first()
    if live:
        _talk_about(demo, live)
        _leave_a_plan_missing(demo, live)
    if demo.today.day > 1:  # Last month is billed already.
        _lose_two_meters(demo)
    demo.run_jobs()
    follow_the_prices(demo.now)
    queue_board_update(demo.now)
    demo.run_jobs()
    reminders.remind_of_missing_plans(demo.now)
    _review(demo)
    _ask_who(demo)


def _talk_about(demo: Demo, sale: Mismatch) -> None:
    purchase = Mismatch.objects.get(date=sale.date, contract=sale.counterparty, counterparty=sale.contract)
    for minutes, name, side, text in (
        (25, "supplier", purchase, "夕方のコマの数量が合いません。当社の計画は約定どおりの数量です。"),
        (10, "clerk", sale, "ゲートクローズまでに、どちらかの計画を修正してください。"),
    ):
        comments.add_comment(side, text, viewer=_viewer(name), now=demo.now - timedelta(minutes=minutes))


def _leave_a_plan_missing(demo: Demo, sale: Mismatch) -> None:
    """That of another seller to the demo's supplier, whose purchase is then left waiting."""
    plan, _ = submissions([sale.counterparty], sale.date, latest_number())[sale.counterparty][-1]
    sellers = Contract.in_force().filter(
        contract__in=[line.counterparty for line in plan.lines() if line.item == Item.PURCHASE],
        area=demo.area,
        kind="generation",
    )
    if seller := sellers.exclude(contract=sale.contract).order_by("contract").last():
        row, reason = (seller.contract, sale.date), "誤った日付のファイルのため、提出者の依頼で取消し"
        outcome = withdraw_series(None, row, actor=demo.actor(), now=demo.now, reason=reason)
        queue_correction(outcome.change, now=demo.now)


def _lose_two_meters(demo: Demo) -> None:
    """Yesterday's final readings lack two points. One has been agreed, and the other is left to do."""
    day = demo.today - DAY
    final = demo.market.day(day)["meters_final"]
    assert final.values is not None
    # Other steps have added points of their own. Their final readings repeat the estimates.
    keys, wh = Readings(demo.area, day, latest_number()).estimate.read_all()
    added = [row for row, key in enumerate(keys) if key[0] not in {known[0] for known in final.rows}]
    rows = [*final.rows[2:], *((keys[row][0], str(day), "final") for row in added)]
    arrived = Table(final.columns, rows, np.vstack((final.values[2:], wh[added])), decimals=final.decimals)
    for hour in (7, 8):  # The file comes twice, so that the import history shows a repeat.
        import_tables([("meters_final", arrived)], now=demo.at(demo.today, hour), actor=demo.actor())
    record_reading(
        SubstituteReading(final.rows[0][0], day, day, Quality.FINAL, Source.ESTIMATE),
        reason="計量器の故障のため、発電契約者と協議のうえ推定値で確定",
        actor=demo.actor(),
        now=demo.at(demo.today, 9),
    )


def _review(demo: Demo) -> None:
    clerk = _viewer("clerk")
    closed = Mismatch.objects.filter(state=MismatchState.CORRECTED, to_review=True)
    review.mark_reviewed(
        closed.filter(date__lt=demo.today - 7 * DAY), viewer=clerk, now=demo.at(demo.today, 8)
    )
    dearest = list(closed.order_by("-cost_yen").values_list("pk", flat=True)[:3])
    review.assign(
        closed.filter(pk__in=dearest), clerk.user.username, viewer=clerk, now=demo.at(demo.today, 8)
    )


def _ask_who(demo: Demo) -> None:
    standing = KnockOn.objects.filter(ended_at=None)
    hardest_hit = standing.values("party").annotate(count=Count("pk")).order_by("-count", "party").first()
    if hardest_hit is None:
        return
    role = RoleKind.STAFF, hardest_hit["party"]
    buyer = viewer_of(demo.add_user("cobuyer", role, about="staff of a buyer that shares a plant"))
    question = "発電者への支払額が変わるため、協議先を教えてください。"
    inquiries = [
        knock_ons.ask_who(knock_on, question, viewer=buyer, now=demo.at(demo.today, 8)).inquiry
        for knock_on in standing.filter(party=hardest_hit["party"]).order_by("-date", "pk")[:2]
    ]
    for inquiry in inquiries[1:]:
        knock_ons.answer_inquiry(inquiry, "", disclose=True, viewer=_viewer("clerk"), now=demo.at(demo.today))
