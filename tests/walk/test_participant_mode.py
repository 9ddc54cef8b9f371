"""A participant's portal, walked by the company's staff, a member and a counterparty's staff."""

import re
from collections import defaultdict

import pytest
import time_machine

from portal.modes import OPERATOR_ONLY, is_offered
from portal.web.guards import CLERK
from tests.portal.company.scene import MASTER, NOW, inputs, july, plans, update
from tests.support.world import import_text, make_user, run_jobs
from tests.walk.crawling import crawl
from tests.walk.routes import all_routes

PARTS = defaultdict(
    lambda: 1,
    area="tokyo",
    month="2026-07",
    day="2026-07-01",
    contract="L",
    kind="plans",
    suffix="csv",
)
OPERATORS_WORDS = re.compile(r".*(?:clerk|approv|the operator|re-billing).*", re.I)


def test_each_pattern_of_the_operators_names_some_route():
    names = [route.name for route in all_routes()]
    unused = [one for one in OPERATOR_ONLY if not any(re.fullmatch(one, n) for n in names)]
    assert unused == []


@pytest.mark.once
@pytest.mark.slow
@time_machine.travel(NOW, tick=False)
def test_no_page_leads_to_what_is_gone_and_only_the_company_has_its_powers(participant_mode, sign_in):
    import_text(*MASTER, *inputs(*july(1)), plans(*july(10, 11)).replace("demand,,,,,,80", "demand,,,,,,70"))
    run_jobs()
    update()
    staff = sign_in(make_user("staff", staff=["2"]))
    outsiders = sign_in(make_user("member", retailer=["3"])), sign_in(make_user("seller", staff=["1"]))

    pages, faults = crawl(staff, "/")
    assert faults == []
    assert len(pages) > 60
    del pages["/guides/glossary/"]  # It also explains the words of the TSO's side.
    assert {
        address: found for address, text in pages.items() if (found := OPERATORS_WORDS.findall(text))
    } == {}
    for client in outsiders:
        pages, faults = crawl(client, "/")
        assert faults == []
        del pages["/guides/glossary/"]
        assert [address for address, text in pages.items() if re.search(r"Shop|2,400|clerk", text)] == []

    for route in all_routes():
        for method in route.methods:
            if not is_offered(route.name):
                response = staff.generic(method, route.address(PARTS))
                assert (response.status_code, "Only a TSO" in response.text) == (404, True), route.name
            elif route.roles(method) == {CLERK}:
                answers = {one.generic(method, route.address(PARTS)).status_code for one in outsiders}
                assert answers <= {403, 405}, route.name
