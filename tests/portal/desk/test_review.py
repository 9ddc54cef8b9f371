import csv
import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from portal.access import viewer_of
from portal.models import AuditEntry, Comment, Notice, User
from portal.queries.desk.review import next_to_review
from portal.queries.users.roles import RoleKey
from portal.workflows.desk.review import UNASSIGNED, assign
from portal.workflows.users.managing import change_user
from settlement.models import Mismatch
from tests.support.desk import R_AGREES, R_PLAN, X_PLAN, load, row, send
from tests.support.small_area import DAY, NEXT_DAY, plans
from tests.support.snapshots import scene_fixture
from tests.support.world import make_user

LIST, REVIEW = "/desk/mismatches/", "/desk/mismatches/review/"


@scene_fixture(autouse=True)
def _two_days(clock):
    """X is cut by 150 kWh a slot on the first day, and R by 200 on the second."""
    send(*X_PLAN, *R_PLAN)
    send(*X_PLAN, ("007", "demand,,,,,", 500), ("007", "purchase,,,GX,,", 500), day=NEXT_DAY)


def listed(client, query=""):
    return [(one.contract, one.date.day) for one in client.get(f"{LIST}?{query}").context["mismatches"]]


def page(contract):
    return f"{LIST}{row(contract, date=DAY).pk}/"


def test_the_queue_has_each_trade_once_with_the_dearest_first(users, sign_in):
    assert listed(sign_in(users["clerk"])) == [("007", 13), ("GX", 12)]
    assert listed(sign_in(users["x"])) == [("GX", 12), ("GX", 13)]
    assert listed(sign_in(users["far"]), "view=all") == listed(sign_in(users["y"]), "view=queue") == []


def test_filters_narrow_the_queue(users, sign_in):
    client = sign_in(users["clerk"])
    assert listed(client, f"last={DAY}&who=riverside&slot=48") == [("GX", 12)]
    assert listed(client, "sort=date") == [("GX", 12), ("007", 13)]
    for nothing in ("rule=exchange", "who=GY", "view=referred", "view=mine", "slot=49", "first=x", "who=%00"):
        assert listed(client, nothing) == []


def test_marking_as_reviewed_is_on_record_and_can_be_undone(users, sign_in):
    client, chosen = sign_in(users["clerk"]), row("GX", date=DAY).pk
    client.post(REVIEW, {"action": "review", "chosen": [chosen]})
    assert (listed(client), listed(client, "view=reviewed")) == ([("007", 13)], [("GX", 12)])
    assert AuditEntry.objects.get(is_viewing=False).text == "Marked mismatches as reviewed (1): GX 2021-01-12"
    client.post(REVIEW, {"action": "reopen", "chosen": [chosen]})
    assert len(listed(client)) == 2


def test_acting_on_all_keeps_to_the_filters(users, sign_in):
    client = sign_in(users["clerk"])
    for query in ("first=nonsense", f"first={NEXT_DAY}&slot=3"):
        client.post(f"{REVIEW}?{query}", {"action": "review", "everything": "on"})
    assert listed(client) == [("GX", 12)]


def test_only_the_areas_clerks_review_or_are_assigned(users, sign_in):
    everything = {"chosen": list(Mismatch.objects.values_list("pk", flat=True))}
    assert sign_in(users["x"]).post(REVIEW, {"action": "review", **everything}).status_code == 403
    sign_in(users["far"]).post(REVIEW, {"action": "review", **everything})
    client = sign_in(users["clerk"])
    client.post(REVIEW, {"action": "assign", "assignee": "far", **everything})
    assert set(Mismatch.objects.values_list("reviewed_by", "assignee")) == {(None, None)}
    client.post(REVIEW, {"action": "assign", "assignee": "clerk", **everything})
    assert len(listed(client, "view=mine")) == 2


@pytest.mark.parametrize(
    ("details", "areas", "keeps_them"),
    [({"is_active": False}, ["tokyo"], False), ({}, ["kansai"], False), ({}, ["kansai", "tokyo"], True)],
)
def test_a_clerk_who_leaves_the_area_leaves_their_work_to_colleagues(users, details, areas, keeps_them):
    leaver, colleague, now = make_user("leaver", clerk=["tokyo"]), viewer_of(users["clerk"]), timezone.now()
    assign(Mismatch.objects.all(), "leaver", viewer=colleague, now=now)
    root, roles = User.objects.create_superuser("root"), [RoleKey("clerk", area=area) for area in areas]
    change_user(viewer_of(root), leaver, details, roles, now=now)
    assert (next_to_review(colleague) is None) == keeps_them
    assert Notice.objects.filter(user=leaver, closed_at=None).exists() == keeps_them
    assert AuditEntry.objects.filter(action=UNASSIGNED, area="tokyo").exists() != keeps_them


def test_the_export_follows_the_filters_and_the_readers_role(users, sign_in):
    def exported(name):
        content = b"".join(sign_in(users[name]).get(f"{LIST}export.csv?last={DAY}").streaming_content)
        return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))

    [line] = exported("clerk")
    assert (line["contract"], line["cost_yen"], line["slots"], line["needs_review"]) == (
        "GX",
        "57600",
        "[1-48]",
        "0",
    )
    [line] = exported("r")
    assert (line["contract"], "assignee" in line) == ('="007"', False)


def test_the_page_gives_the_rule_the_cost_and_the_time_left(users, sign_in):
    text = sign_in(users["x"]).get(page("GX")).text
    for expected in (
        "The smaller of the two figures stands",
        "surplus of 7,200 kWh",
        "about 57,600 yen",
        f'data-seconds-left="{14 * 3600}">14 h 0 min<',
        "Take their figure",
        "300 ÷ 300 × 150",
    ):
        assert expected in text


def test_a_side_sees_nothing_of_the_other_but_the_trade(users, sign_in):
    client = sign_in(users["r"])
    assert client.get(page("GX")).status_code == 404
    response = client.get(page("007"))
    assert (response.context["steps"].groups, "BX / P1" in response.text) == ([], False)
    assert "Mark as reviewed" not in response.text


def test_an_agreed_mismatch_offers_no_fix(users, sign_in):
    send(*R_AGREES)
    text = sign_in(users["x"]).get(page("GX")).text
    assert ("have agreed since" in text, "Take their figure" in text) == (True, False)


def test_both_sides_and_the_clerk_share_one_thread(users, sign_in):
    sign_in(users["x"]).post(f"{page('GX')}comment/", {"text": "<i>Ours is right</i>"})
    assert Notice.objects.get(key__startswith="comment:").text == (
        "007, 2021-01-12: Xavier Power commented on the purchase from GX Xavier Power: <i>Ours is right</i>"
    )
    clerk = sign_in(users["clerk"])
    clerk.post(f"{page('GX')}comment/", {"text": "Third time this week", "internal": "on"})
    sign_in(users["r"]).post(f"{page('007')}comment/", {"text": "No, ours"})
    assert len(clerk.get(page("007")).context["comments"]) == 3
    text = sign_in(users["r"]).get(page("007")).text
    assert ("&lt;i&gt;Ours is right" in text, "Third time" in text) == (True, False)
    assert set(Notice.objects.filter(key__startswith="comment:").values_list("party", flat=True)) == {
        "0001",
        "0003",
        "",
    }


@pytest.mark.parametrize(
    "data", [{"text": " "}, {"text": "x" * 2001}, {"text": "a\0"}, {"text": "a", "internal": "on"}]
)
def test_a_bad_comment_is_refused(users, sign_in, data):
    response = sign_in(users["x"]).post(f"{page('GX')}comment/", data, follow=True)
    assert "alert error" in response.text
    assert not Comment.objects.exists()


def test_reviewing_one_leads_to_the_next_that_is_not_another_clerks(users, sign_in):
    client = sign_in(users["clerk"])
    load(plans([*X_PLAN, *R_PLAN], DAY + timedelta(days=2)))
    queue = Mismatch.objects.filter(to_review=True).order_by("-cost_yen", "pk")
    first, taken, *rest = queue.values_list("pk", flat=True)
    queue.filter(pk=taken).update(assignee=make_user("other", clerk=["tokyo"]))
    for done, following in zip([first, *rest], [*(f"{LIST}{pk}/" for pk in rest), f"{LIST}?"], strict=True):
        assert (
            client.post(REVIEW, {"action": "review_and_next", "chosen": done, "back_to": done}).url
            == following
        )
    assert [left.pk for left in queue] == [taken]


def test_query_counts_do_not_grow_with_the_rows(users, sign_in):
    client = sign_in(users["clerk"])

    def counts():
        for url in (LIST, "/desk/board/", "/notices/", "/audit/?kind=import"):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            yield len(queries)

    before = list(counts())
    for offset in range(2, 8):
        load(plans([*X_PLAN, *R_PLAN], DAY + timedelta(days=offset)))
    assert all(now <= then + 1 for then, now in zip(before, counts(), strict=True))  # For offenders' names.
