"""A list's page, its CSV and the API share one FilterSet, so each filter gives the same rows in all."""

import pytest

from portal.queries.desk.filters import KnockOnFilterSet, MismatchFilterSet
from settlement.models import KnockOn, Mismatch
from tests.support.api import Program, fields, operations
from tests.support.desk import EVE, R_PLAN, X_PLAN, Y_PLAN, at, load, row, send, update_board
from tests.support.reading import rows, text
from tests.support.small_area import DAY, NEXT_DAY, READINGS, meters

LIST = "/desk/mismatches/"
# A mismatch is named by its contract and day, and by "total" if it is about the plan's total.
X12, R12, X13, R13, Y13 = "GX 12", "007 12", "GX 13", "007 13", "GY 13 total"
EVERY = [R13, X12, Y13, R12, X13]
MISMATCH_FILTERS = [
    ({"view": "all"}, EVERY),
    ({"view": "queue"}, [R13, Y13]),
    ({"view": "referred"}, [Y13]),
    ({"view": "mine"}, [R13]),
    ({"view": "reviewed"}, [X12]),
    ({"view": "standing"}, [R13, X12, Y13]),
    ({"view": "live"}, [R13, Y13, X13]),
    ({"view": "corrected"}, [X12, R12]),
    ({"area": "tokyo"}, EVERY),
    ({"area": "kansai"}, []),
    ({"first_date": NEXT_DAY}, [R13, Y13, X13]),
    ({"last_date": DAY}, [X12, R12]),
    ({"who": "gy"}, [Y13]),
    ({"who": "riverside"}, [R13, X12, R12, X13]),
    ({"contract": "ＧＸ"}, [X12, X13]),
    ({"party": "0003"}, [R13, R12]),
    ({"rule": "total"}, [Y13]),
    ({"slot": 2}, [R13, X12, R12, X13]),
    ({"state": "corrected"}, [X12, R12]),
    ({"to_review": "false"}, [X12, R12, X13]),
    ({"needs_review": "true"}, [Y13]),
    ({"assignee": "clerk"}, [R13]),
    ({"sort": "-gap_kwh", "contract": "GX"}, [X13, X12]),
    ({"sort": "cost_yen", "view": "standing"}, [Y13, X12, R13]),
    ({"sort": "date", "view": "standing", "rule": "counterparty"}, [X12, R13]),
    ({"sort": "-contract", "view": "standing"}, [Y13, X12, R13]),
]


def name(contract, day, rule):
    return " ".join([contract.strip('="'), str(day)[-2:], *[rule] * (rule == "total")])


def on_page(client, query):
    return [name(one.contract, one.date, one.rule) for one in client.get(LIST, query).context["mismatches"]]


def in_file(content):
    return [name(contract, day, rule) for _, day, contract, _, rule, *_ in rows(content)[1:]]


@pytest.fixture
def mismatches(clock, users):
    """X is cut on the 12th, which is over and reviewed. On the 13th R is cut, and Y's total is wrong."""
    send(*X_PLAN, *R_PLAN)
    lone = ("GY", "generation,BY,P1,,99,", 50)
    send(*X_PLAN, lone, ("007", "demand,,,,,", 500), ("007", "purchase,,,GX,,", 500), day=NEXT_DAY)
    Mismatch.objects.filter(date=DAY).update(state="corrected")
    Mismatch.objects.filter(date=DAY, contract="GX").update(reviewed_at=at(EVE, "09:00"))
    Mismatch.objects.filter(date=NEXT_DAY, contract="007").update(assignee=users["clerk"])
    Mismatch.objects.filter(contract="GY").update(needs_review=True, slot_mask=1)


def test_each_mismatch_filter_gives_the_same_rows_everywhere(mismatches, users, sign_in):
    assert {name for query, _ in MISMATCH_FILTERS for name in query} == set(MismatchFilterSet.base_filters)
    client, program = sign_in(users["clerk"]), Program(users["clerk"])
    for query, expected in MISMATCH_FILTERS:
        listed = program.rows("mismatches/", **query)
        assert [name(one["contract"], one["date"], one["rule"]) for one in listed] == expected, query
        assert in_file([program.get("mismatches/file/", **query)]) == expected, query
        assert on_page(client, {"view": "all"} | query) == expected, query
        assert in_file(client.get(f"{LIST}export.csv", {"view": "all"} | query)) == expected, query


def test_the_first_releases_addresses_keep_their_meaning(mismatches, users, sign_in):
    clerk, seller = sign_in(users["clerk"]), sign_in(users["x"])
    assert (
        on_page(clerk, {}) == on_page(clerk, {"view": "", "area": "", "first": "", "sort": ""}) == [R13, Y13]
    )
    assert on_page(seller, {}) == on_page(seller, {"view": "queue"}) == [X13]
    assert on_page(seller, {"view": "corrected", "first": "2021-01-01", "last": "2021/01/31"}) == [X12]
    assert on_page(clerk, {"view": "all", "first": NEXT_DAY, "sort": "gap"})[0] == Y13
    assert on_page(clerk, {"view": "standing", "sort": "cost"}) == [Y13, X12, R13]
    response = clerk.get(LIST, {"last": DAY, "sort": "-gap"})
    assert (response.context["filters"]["last_date"].value(), response.context["sorted_by"]) == (
        str(DAY),
        "-gap_kwh",
    )


def test_the_page_shows_every_filter_that_narrows_it(mismatches, users, sign_in):
    client = sign_in(users["clerk"])
    assert 'name="party"' not in client.get(LIST).text
    assert 'name="party" value="0003"' in client.get(LIST, {"party": "0003"}).text
    assert on_page(client, {"state": "corrected"}) == [X12, R12]  # The queue's tab would hide both.


def test_a_party_learns_nothing_of_the_review_by_filtering(mismatches, users, sign_in):
    client, program = sign_in(users["r"]), Program(users["r"])
    assert on_page(client, {"view": "all"}) == [R13, R12]
    for query in ({"assignee": "clerk"}, {"to_review": "true"}, {"needs_review": "false"}):
        assert on_page(client, {"view": "all"} | query) == program.rows("mismatches/", **query) == []
    for view in ("queue", "referred", "mine", "reviewed"):
        assert on_page(client, {"view": view}) == on_page(client, {}) == [R13]
        assert program.rows("mismatches/", view=view) == []


def test_a_bad_value_is_an_error_and_selects_nothing(mismatches, users, sign_in):
    client, program = sign_in(users["clerk"]), Program(users["clerk"])
    for parameter in MismatchFilterSet.base_filters:
        query = {parameter: "?" * 200}
        response = client.get(LIST, query)
        assert (response.context["mismatches"], list(response.context["filters"].errors)) == ([], [parameter])
        assert "errorlist" in response.text
        assert "no mismatches here" not in text(response)
        export = client.get(f"{LIST}export.csv", query)
        assert (export.status_code, export.text.partition(":")[0]) == (400, parameter)
        for path in ("mismatches/", "mismatches/file/"):
            assert fields(program.get(path, 400, **query)) == [parameter]
    told = client.post(f"{LIST}review/?slot=49", {"action": "review", "everything": "on"}, follow=True)
    assert "slot: Ensure this value" in text(told)
    assert row("007", date=NEXT_DAY).to_review


@pytest.mark.parametrize(
    ("operation", "filterset"),
    [("get_mismatches_file", MismatchFilterSet), ("get_knock_ons", KnockOnFilterSet)],
)
def test_the_schema_has_each_filter(operation, filterset):
    parameters = {one["name"] for one in operations()[operation]["parameters"]}
    assert parameters - {"page", "page_size"} == set(filterset.base_filters)


def test_each_knock_on_filter_gives_the_same_rows_on_the_page_and_in_the_api(clock, users, sign_in):
    clock(NEXT_DAY, "09:00")
    send(*X_PLAN, *Y_PLAN, *R_PLAN)
    load(meters(READINGS))
    update_board()
    client, program = sign_in(users["y"]), Program(users["y"])
    template = KnockOn.objects.values().get()
    undone = template.pop("id")
    program.post(f"knock-ons/{undone}/inquiries/", 201)
    KnockOn.objects.update(ended_at=at(NEXT_DAY, "09:00"))
    old, lower, upper = (
        KnockOn.objects.create(**template | changes).pk
        for changes in (
            {"date": "2020-12-31", "plant": "P2", "contract": "GZ", "gained_kwh": 1},
            {"plant": "q"},
            {"plant": "Q"},
        )
    )
    cases = [
        ({}, [lower, upper, old]),
        ({"area": "kansai"}, []),
        ({"month": "2020-12"}, [old]),
        ({"first_date": DAY}, [lower, upper]),
        ({"last_date": EVE}, [old]),
        ({"contract": "GZ"}, [old]),
        ({"plant": "p2"}, [old]),
        ({"plant": "q"}, [lower]),
        ({"is_standing": "false"}, [undone]),
        ({"asked": "on"}, [undone]),
        ({"asked": "false"}, [lower, upper, old]),
        ({"asked": "true", "is_standing": "true"}, []),
        ({"sort": "gained_kwh"}, [old, lower, upper]),
    ]
    assert {name for query, _ in cases for name in query} == set(KnockOnFilterSet.base_filters)

    def listed(query):
        return [one.id for one in client.get("/desk/allocations/", query).context["knock_ons"]]

    for query, expected in cases:
        assert listed(query) == [one["id"] for one in program.rows("knock-ons/", **query)] == expected, query
    assert (listed({"sort": "gained"}), listed({"month": "x"})) == ([old, lower, upper], [])
