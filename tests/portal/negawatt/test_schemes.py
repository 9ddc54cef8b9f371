"""The fixed-quantity and the intermediary scheme."""

import html
import io
import json
import re

import numpy as np
import pytest
from django.core import mail
from django.utils import timezone
from pypdf import PdfReader

from negawatt.calc.money import agreed_shares
from negawatt.models import AdjustmentDocument
from portal.access import viewer_of
from portal.models import Notice
from portal.workflows.desk.comments import add_comment
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.negawatt.events import follow_day
from portal.workflows.notices.mail import send_mail
from settlement.calc.arrays import MISSING
from settlement.models import Mismatch
from tests.negawatt import billed
from tests.negawatt.billed import DAYS, at_first, bill, sweep, terms
from tests.negawatt.scene import DAY, EVE, GROUPS, event, group, past_readings, trade
from tests.support.api import Program
from tests.support.reading import text
from tests.support.small_area import meters, plans, prices
from tests.support.world import import_text, make_user, run_jobs, settle

PLAN_PAGES = [f"/plans/days/LA/{DAY}/{page}" for page in ("", "edit/check/")]
SECRET = re.compile(r'Xen|xen-|"X"|\(X\)')


@pytest.mark.parametrize(
    ("wh", "shares"),
    [
        ([[1, 1], [1, 1], [1, 1]], [33, 33, 34]),
        ([[30, MISSING], [10, 10], [MISSING, MISSING]], [50, 16, 34]),
        ([[0, 0], [MISSING, MISSING]], [50, 50]),
    ],
)
def test_an_agreed_quantity_is_shared_exactly_by_mean_use(wh, shares):
    assert agreed_shares(100, np.array(wh)).tolist() == shares


@pytest.mark.usefixtures("_on_the_eve")
def test_the_agreed_quantity_serves_as_the_baseline_and_is_set_against_use(staff):
    import_text(*group("S1", "a1", "a2", baseline="agreed_quantity"), *group("S2", "b1", supplier="LB,B"))
    import_text(past_readings(2, a1=30, a2=10, b1=60))
    api, path = Program(make_user("x", staff=["X"])), f"negawatt/groups/S1/events/{DAY}/"
    body = {"first_slot": 27, "last_slot": 28, "kwh": 50, "buyer": "LB"}
    assert "not a fixed-quantity contract" in str(api.post(path, 422, body))
    import_text(terms("fixed_quantity", agreed_kwh=500))
    api.post(path, body=body)
    assert [site["baseline_kwh"][26] for site in api.get(path)["sites"]] == [150, 50]

    import_text(past_readings(2, a1=999))  # Too late to move the shares.
    import_text(meters({"a1": 120, "a2": 35, "b1": 0, "m1": 0, "home": 0}, DAY), prices(20, 10, DAY))
    settle("tokyo", DAY)
    statement = api.get("negawatt/statements/2026-07/NX/")
    agreed = {"kwh_a_slot": 200, "agreed_kwh": 400, "use_kwh": 310, "unused_kwh": 90}
    assert (statement["events"][0]["agreed"], statement["adjustments"][0]["yen"]) == (agreed, 0)
    for url in ("NX/2026-07/", f"groups/S1/{DAY}/"):
        assert "S1 200 400 310 +90" in text(staff("A").get(f"/negawatt/statements/{url}"))


def crawl(client, *starts):
    """Returns what each page holds that links lead to: one for each route, and all of negawatt's."""
    found, waiting, routes = {}, list(starts), set()
    while waiting:
        url = waiting.pop(0)
        route = re.sub(r"\d+|\?.*", "", url)
        if url in found or (route in routes and url not in starts and not url.startswith("/negawatt/")):
            continue
        routes.add(route)
        response = client.get(url, follow=True)
        content = response.getvalue()
        if content.startswith(b"%PDF"):
            found[url] = "".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
        else:
            found[url] = content.decode(errors="replace")
            links = re.findall(r'(?:href|hx-get)="(/(?!static|api/|market)[^"#]*)', found[url])
            waiting += map(html.unescape, links)
    return found


@pytest.mark.slow
def test_the_retailer_finds_the_intermediary_and_never_the_aggregator(db, sign_in):
    """The terms come last, so that notices and a document have named the aggregator already."""
    billed.load()
    retailer, aggregator = make_user("aoi", staff=["A"]), make_user("xen-staff", staff=["X"])
    import_text(f"{GROUPS}S1,NX,Xen's mills,LA,A,1,,\n")

    def disagree(day):
        lines = [*event("S1", "a1", 100, at_first(50)), *trade("LA", "NX", at_first(40), at_first(50))]
        queue_correction(import_text(plans(lines, day), now=EVE).change, now=EVE)
        run_jobs()
        follow_day("tokyo", day, now=EVE)
        own = Mismatch.objects.get(contract="NX", counterparty="LA", date=day)
        add_comment(own, text="Ours is right", viewer=viewer_of(aggregator), now=timezone.now())
        return Mismatch.objects.get(contract="LA", counterparty="NX", date=day).pk

    mismatches = [disagree(DAYS[0])]
    bill()
    assert any("Xen" in notice.text for notice in Notice.objects.filter(party="A"))
    import_text(terms("intermediary", "Go Between"))
    sweep()
    mismatches.append(disagree(DAYS[1]))
    document = AdjustmentDocument.objects.latest("pk").pk
    Program(aggregator).post(f"negawatt/adjustments/{document}/answer/", body={"is_confirmed": True})

    named = [f"/desk/mismatches/{pk}/" for pk in mismatches]
    named += [f"/negawatt/{page}/" for page in ("events", f"events/S1/{DAY}", "statements/NX/2026-07")]
    named += [f"/negawatt/adjustments/{document}/{end}" for end in ("", "pdf/")]
    found = crawl(sign_in(retailer), "/", "/desk/mismatches/export.csv?view=all", *named, *PLAN_PAGES)
    api = Program(retailer)
    paths = ["events", f"groups/S1/events/{DAY}", "statements/2026-07", "statements/2026-07/NX"]
    paths = [f"negawatt/{path}/" for path in (*paths, "agreements", "adjustments")]
    paths += ["notices/", *(f"mismatches/{pk}/" for pk in mismatches)]
    others = [f"mismatches/{pk}/comments/" for pk in mismatches]
    found |= {path: json.dumps(api.get(path)) for path in (*paths, *others)}
    send_mail(timezone.now())
    [mailed] = (message for message in mail.outbox if retailer.email in message.to)
    found["mail"] = mailed.subject + mailed.body
    found |= {notice.key: notice.text for notice in Notice.objects.filter(party="A")}

    assert [where for where, content in found.items() if SECRET.search(content)] == []
    assert [
        where for where in (*named, *PLAN_PAGES, *paths, "mail") if "Go Between" not in found[where]
    ] == []
    assert [len(api.rows("mismatches/", who=who, view="all")) for who in ("Xen", "Between")] == [0, 2]
    own = text(sign_in(aggregator).get("/negawatt/statements/NX/2026-07/"))
    assert "Xen Aggregation Go Between 987 Go Between Aoi Retail 987" in own


def test_an_aggregator_is_named_until_the_day_on_which_its_intermediary_begins(db):
    billed.load()
    import_text(terms("intermediary", "Go Between", since=DAYS[1]))
    for day in DAYS:
        follow_day("tokyo", day, now=EVE)

    def names(**roles):
        events = Program(make_user(str(roles), **roles)).rows("negawatt/events/")
        return [(one["party"], one["aggregator_name"]) for one in events]

    assert names(staff=["A"]) == [("", "Go Between"), ("X", "Xen Aggregation")]
    assert names(clerk=["tokyo"]) == names(staff=["X"]) == [("X", "Xen Aggregation")] * 2
