"""Choosing a sharing rule."""

from django.utils import timezone

from portal.models import Notice
from portal.workflows.members.rules import tell_of_rules
from tests.portal.members.scene import DAY, EVE, GROUP
from tests.support.api import Program
from tests.support.world import import_text, make_user

RULES = "members/L/sharing-rules/"


def told():
    notices = Notice.objects.filter(key__startswith="sharing-rule", for_retailers=True)
    return {notice.party: notice.message % notice.params for notice in notices}


def test_members_learn_of_every_change(users, sign_in):
    def said(day, rule):
        return dict.fromkeys("35", f"From {day}, the imbalance of L is shared {rule}.")

    holder = Program(users[0])
    holder.post(RULES, 200, {"effective_from": str(DAY), "sharing_rule": "by_load"})
    assert told() == said(DAY, "by load")
    page = sign_in(users[1]).get(f"{GROUP}rule/").text
    assert (str(DAY) in page, "Choose this rule" in page) == (True, False)
    holder.post(f"{RULES}withdraw/", 200, {"effective_from": str(DAY)})
    assert told() == said(DAY, "by cause")
    import_text("contract,sharing_rule\nL,需要量比\n")
    tell_of_rules(timezone.now())
    assert told() == said(EVE, "by load")
    history = [
        (row["user"], row["effective_from"], row["is_withdrawal"]) for row in holder.get(RULES)["history"]
    ]
    assert history == [("", None, False), ("holder", str(DAY), True), ("holder", str(DAY), False)]
    assert Program(users[1]).get(RULES)["history"] == []


def test_only_the_holders_staff_choose_and_only_for_their_days(users):
    body = {"effective_from": str(DAY), "sharing_rule": "by_load"}
    Program(users[1]).post(RULES, 403, body)
    Program(make_user("staff", staff=["3"])).post(RULES, 404, body)
    Program(users[0]).post(RULES, 422, body | {"effective_from": "2026-07-02"})
    Program(users[0]).post(f"{RULES}withdraw/", 409, {"effective_from": str(DAY)})


def test_a_former_holder_cannot_choose_for_the_next(users):
    import_text(
        f"contract,party,kind,area,valid_from,valid_to,effective_from\nL,1,demand,tokyo,{EVE},{DAY},{DAY}\n"
    )
    former, body = Program(users[0]), {"effective_from": str(EVE), "sharing_rule": "by_load"}
    assert "the next holder" in str(former.post(RULES, 422, body))
    Program(make_user("next", staff=["1"])).post(RULES, 200, body | {"effective_from": str(DAY)})
    assert len(former.post(RULES, 200, body)["rules"]) == 2
