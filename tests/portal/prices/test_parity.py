from functools import partial

import pytest
import time_machine
from django.utils import timezone

from portal.queries.prices.findings import FindingFilterSet
from portal.workflows.prices.calculation import queue_calculation
from pricing.models import Finding
from settlement.queries.changes import latest_number
from tests.pricing import nine_areas
from tests.pricing.scene import DAY, ONE_DAY, published, whole_day
from tests.support import tiny
from tests.support.api import Program, fields
from tests.support.desk import at
from tests.support.parity import trail
from tests.support.price_site import price_file, price_site
from tests.support.world import import_text, make_user, run_jobs, settle


@pytest.fixture(autouse=True)
def _the_day_after(db):
    with time_machine.travel(at(DAY + ONE_DAY, "09:00").timestamp(), tick=False):
        import_text(*whole_day(margin=[3, 20]))
        yield


@pytest.fixture
def clerks(db):
    return {area: make_user(area, clerk=[area]) for area in ("tokyo", "kansai")}


@pytest.fixture
def both(same_writes, clerks, sign_in):
    """Posts a form and a body as an area's clerk. A status of 400 or more means that neither may write."""

    def post(url, form, path, body, status=200, area="tokyo"):
        page = partial(sign_in(clerks[area]).post, f"/prices/{url}", form)
        api = partial(Program(clerks[area]).post, path, status, body)
        return same_writes(page=page, api=api, refused=status >= 400)

    return post


@pytest.fixture
def finding(db):
    import_text(published([200, 13, 12]))
    queue_calculation(timezone.now())
    run_jobs()
    return Finding.objects.get()


@pytest.mark.parity("post_price_adoption")
def test_adopting_calculated_prices(both):
    def adopt(status, first=DAY, area="tokyo"):
        common = {"status": "final", "as_of": latest_number() + 5, "reason": "Late"}
        form = common | {"area": "tokyo", "first": first, "last": DAY}
        body = common | {"first_date": str(first), "last_date": str(DAY)}
        return both("adopt/", form, "prices/tokyo/adoption/", body, status, area)

    adopt(404, area="kansai")
    adopt(400, first=DAY - 366 * ONE_DAY)
    changes = adopt(200)
    assert [(one["sender"], one["reason"]) for one in changes["settlement.Change"]] == [("tokyo", "Late")]
    assert "portal.AuditEntry" not in changes  # The numbered change is the record.
    adopt(422)


@pytest.mark.parity("post_price_findings_review")
def test_marking_findings_as_checked(both, finding):
    def check(status, note="Asked", area="tokyo"):
        ids = [finding.pk, 10**12]  # An id that names nothing is skipped.
        form, body = {"finding": ids, "note": note}, {"ids": ids, "note": note}
        return both("checks/", form, "price-findings/review/", body, status, area)

    check(422, area="kansai")
    check(400, note="a" * 501)
    changes = check(200)
    assert trail(changes) == [("tokyo", "tokyo", f"Checked a price finding of {DAY}: Asked")]
    assert [(one["key"], bool(one["closed_at"])) for one in changes["portal.Notice"]] == [
        ("prices:tokyo", True)
    ]
    check(422)


@pytest.mark.parity("post_price_trials")
def test_starting_a_trial(both):
    def start(status, value=600, area="tokyo"):
        common = {"area": "tokyo", "month": "2026-07"}
        form = common | {"parameter0": "scarcity_c_yen", "value0": value}
        return both(
            "trials/", form, "price-trials/", common | {"values": {"scarcity_c_yen": value}}, status, area
        )

    start(422)  # The month is not settled yet.
    import_text(*tiny.MASTER, tiny.plans(), tiny.readings(), published([200, 12]))
    settle("tokyo", DAY)
    start(422, area="kansai")
    start(422, value=-1)
    changes = start(202)
    action = "Started a trial of price parameters on 2026-07: scarcity_c_yen = 600"
    assert trail(changes) == [("tokyo", "tokyo", action)]
    assert [(one["kind"], one["state"]) for one in changes["portal.Job"]] == [("price_trial", "done")]


def test_each_filter_gives_the_same_findings_on_the_page_and_in_the_api(finding, sign_in):
    values = Finding.objects.values().get() | {"id": None, "area": "chubu", "date": DAY - ONE_DAY}
    gone, current = (
        Finding.objects.create(**values | {"kind": "below_scarcity", "state": "gone"}).pk,
        finding.pk,
    )
    clerk = make_user("clerk", clerk=["tokyo", "chubu"])
    client, program = sign_in(clerk), Program(clerk)

    def listed(query):
        return [one.pk for one in client.get("/prices/checks/", query).context["page"]]

    cases = [
        ({}, [current, gone]),
        ({"area": "chubu"}, [gone]),
        ({"kind": "differs"}, [current]),
        ({"state": "gone"}, [gone]),
        ({"first_date": DAY}, [current]),
        ({"last_date": DAY - ONE_DAY}, [gone]),
        ({"sort": "area"}, [gone, current]),
    ]
    assert {name for query, _ in cases for name in query} == set(FindingFilterSet.base_filters)
    for query, expected in cases:
        in_api = [one["id"] for one in program.rows("price-findings/", **query)]
        assert listed({"state": ""} | query) == in_api == expected, query
    assert (listed({}), listed({"kind": "misspelt"})) == ([current], [])
    assert fields(program.get("price-findings/", 400, kind="misspelt")) == ["kind"]


@pytest.mark.parity("post_price_fetches")
def test_fetching_now_needs_fetching_to_be_on(both):
    asked = {"month": "2021-07", "revision": "02"}
    both("fetching/", asked, "price-fetches/", asked, 422)
    with price_site() as site:
        site.replies = {"202107/02": price_file(day="20210701")}
        changes = both("fetching/", asked, "price-fetches/", asked, 202)
    assert trail(changes) == [("tokyo", "", "Had the TSOs' price file fetched.")]
    assert [row["result"] for row in changes["portal.PriceFetch"]] == ["stored"]


@pytest.mark.parity("post_system_sums", "post_price_gap")
def test_using_the_nine_areas_sum_and_explaining_the_gap(both):
    nine_areas.settled()
    month = {"area": "tokyo", "month": "2018-06"}
    for stage, status in (("kakuho", 422), ("sokuho", 200)):
        body = {"stage": stage, "reason": "Ours"}
        both("chain/use/", month | body, nine_areas.SUMS, body, status)
    both("chain/explain/", month, nine_areas.GAP, None, 404, area="kansai")
    both("chain/explain/", month, nine_areas.GAP, None, 202)
