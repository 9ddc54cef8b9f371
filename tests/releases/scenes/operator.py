"""An operator's portal, with a little of everything that its users keep."""

from datetime import date, timedelta

import numpy as np
from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.demo.frame import Demo
from portal.demo.market import Table
from portal.demo.profiles import load_vendor_files
from portal.models import Notice
from portal.workflows.desk import comments, knock_ons
from portal.workflows.notices.inbox import mark_read
from portal.workflows.notices.preferences import set_preferences
from portal.workflows.plans.drafts import keep_upload, save_draft
from portal.workflows.position.thresholds import set_threshold
from portal.workflows.prices.fetching import fetch_now
from settlement.file_store import store
from settlement.models import KnockOn, Mismatch
from settlement.vocabulary import slot_start
from tests.billing.scene import DAYS
from tests.negawatt.scene import DAY
from tests.portal.meters.scene import set_aside
from tests.portal.plans import scene as plans
from tests.pricing import scene as pricing
from tests.releases.samples import token_of
from tests.releases.scenes import bills, suppression
from tests.releases.scenes.acting import add_user, by, do_scheduled_work, gets, viewer
from tests.support import small_area
from tests.support.price_site import price_file, price_site
from tests.support.world import PASSWORD, import_text, run_jobs

NOW = slot_start(DAY + timedelta(days=1), 12)
USERS = {
    "clerk": {"clerk": ["tokyo"]},
    "approver": {"clerk": ["tokyo"]},
    "staff": {"staff": ["0001"]},
    "cobuyer": {"staff": ["0002"]},
    "holder": {"staff": ["0003", "A"]},
    "aggregator": {"staff": ["X", "Y"]},
}
STEPS = [
    *gets("clerk", "documents/", "payments/", "rebilling-cases/1/breakdown/", "disputes/", "concessions/"),
    *gets("clerk", "accounts/", "accounts/tokyo/0003/entries/", "exposure/"),
    *gets("clerk", "account-statements/", "account-statements/1/file/"),
    *gets("clerk", "bank-transfers/", "bank-batches/1/payouts/", "bank-batches/1/file/"),
    *gets("clerk", "runs/2/charges/", "corrected-plans/", "unknown-points/", "profiles/"),
    *gets("clerk", f"prices/tokyo/{DAY}/", "negawatt/proposals/"),
    *gets("clerk", "/billing/documents/1/", "/billing/documents/1/pdf/", "/audit/"),
    *gets("holder", "statements/2021-03/007/", "comparisons/1/2/", "scorecards/", "forecasts/LA/"),
    *gets("holder", "member-invoices/", "member-invoices/1/pdf/"),
    *gets("holder", f"plans/LA/{suppression.LATER}/draft/", "/notices/"),
    *gets("aggregator", "negawatt/adjustments/", "negawatt/adjustments/1/pdf/", "negawatt/applications/"),
    *gets("aggregator", "negawatt/aggregators/Y/customer-statements/2026-07/"),
    *gets("aggregator", f"negawatt/contracts/NY/events/{NOW.date()}/"),
    *gets("staff", f"plans/GX/{DAYS[0]}/", f"plans/GX/{DAYS[0]}/versions/"),
    ["import", small_area.prices("10.50", "8.03", DAYS[0])],
    ["command", "settle", "--area=tokyo", "--month=2021-03", "--stage=shuseiho", "--bill"],
    *gets("clerk", "documents/", "accounts/"),
]


def fill(clock):
    clock.move_to(bills.EVE)
    for name, roles in USERS.items():
        add_user(name, **roles)
    bills.fill(clock)
    clock.move_to(NOW)
    suppression.deliver()
    suppression.plan_ahead()
    _send_files()
    do_scheduled_work()
    _work_at_the_desk()
    _use_accounts()
    import_text(small_area.plans([("LB", "demand,,,,,", 5)], suppression.LATER))  # Its job is left waiting.


def _send_files():
    import_text(*pricing.whole_day(DAY))
    set_aside(small_area.meters({"a2": 1, "0901": 2}, DAY))
    readings = Table(("point", "date"), [("a2", str(DAY))], np.full((1, 48), 3))
    load_vendor_files(Demo(NOW), readings)
    with price_site() as site:
        site.replies["202607"] = price_file(stamp="20260702,09:05:00")
        fetch_now(date(2026, 7, 1), "", **by("clerk"))
        run_jobs()


def _work_at_the_desk():
    comments.add_comment(Mismatch.objects.earliest("pk"), "ご確認ください", viewer=viewer("clerk"), now=NOW)
    knock_on = KnockOn.objects.filter(party="0002").earliest("pk")
    knock_ons.ask_who(knock_on, "協議先を教えてください", viewer=viewer("cobuyer"), now=NOW)
    holder = viewer("holder").user
    plan_day = plans.plan_day_of(holder, NOW, suppression.LATER, "LA")
    save_draft(plan_day, plans.Plan.of([plans.line("demand", 123)]), stamp=plan_day.stamp)
    text = small_area.plans([("LA", "demand,,,,,", 124)], suppression.LATER)
    keep_upload(holder, [store("plan.csv", [text.encode()])], now=NOW)


def _use_accounts():
    holder = viewer("holder").user
    set_threshold(holder, 5000, now=NOW)
    set_preferences(holder, language="en", paces={})
    mark_read(holder, Notice.objects.filter(party="0003"), now=NOW)
    TOTPDevice.objects.create(user=viewer("cobuyer").user, key="00" * 20)
    for name, password in (("staff", PASSWORD), ("approver", "mistyped")):
        Client(SERVER_NAME="127.0.0.1").post("/sign-in/", {"username": name, "password": password})
    headers = {"Authorization": f"Bearer {token_of('holder')}", "Idempotency-Key": "sample"}
    Client(SERVER_NAME="127.0.0.1").put(
        "/api/v1/position/threshold/", {"threshold_yen": 6000}, "application/json", headers=headers
    )
