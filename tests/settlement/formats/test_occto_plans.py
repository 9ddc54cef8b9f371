import re
from collections import Counter
from xml.etree import ElementTree

import pytest

from tests.settlement.formats import messages
from tests.settlement.formats.files import refusal, rows_of, zipped
from tests.support import tiny
from tests.support.world import import_paths, import_text, make_user

PLAN = messages.demand_plan()
REAL = "data/formats/W6_0250_20160531_00_40916_6.xml"


def lines(content):
    return [(*row[2:6], *set(row[8:])) for row in rows_of(content)]


def test_a_demand_plan_gives_each_members_lines_in_the_files_order():
    assert {row[:2] for row in rows_of(PLAN)} == {("L", tiny.DAY)}
    assert lines(PLAN) == [
        ("demand", "3", "", "", 30),
        ("purchase", "3", "", "G", 30),
        ("demand", "2", "", "", 50),
        ("purchase", "2", "", "JSPT3", 15),
        ("purchase", "2", "", "G", 40),
        ("sale", "2", "", "K", 5),
    ]


def test_without_members_the_lines_are_the_groups_own():
    assert lines(re.sub("<JPM00022>.*</JPM00022>", "", PLAN)) == [
        ("demand", "", "", "", 80),
        ("purchase", "", "", "G", 70),
        ("purchase", "", "", "JSPT3", 15),
        ("sale", "", "", "K", 5),
    ]


@pytest.mark.parametrize("is_numbered", [True, False])
def test_a_generation_plan_keeps_its_plants_in_order(is_numbered):
    plan = messages.generation_plan()
    assert lines(plan if is_numbered else re.sub("<JP06219>..</JP06219>", "", plan)) == [
        ("generation", "G1", "Q", "", 40),
        ("generation", "G1", "P", "", 60),
        ("sale", "", "", "L", 110),
        ("purchase", "", "", "JSPT3", 10),
    ]


FORMS = {
    "Shift_JIS": messages.demand_plan(encoding="Shift_JIS").encode("cp932"),
    "wrongly declared": messages.demand_plan(encoding="Shift_JIS").encode("utf-8-sig"),
    "UTF-16": messages.demand_plan(encoding="UTF-16").encode("utf-16"),
    "zipped": zipped({"plan.xml": PLAN}),
    "indented": PLAN.replace("><", ">\r\n  <"),
    "namespace": re.sub("<(/?)(?=[JS])", r"<\1o:", PLAN).replace("MSG>", 'MSG xmlns:o="urn:x">', 1),
    "unknown tags": PLAN.replace("<JP06219>", "<JP09999>1</JP09999><X><JP06376>9</JP06376></X><JP06219>"),
    "other names": PLAN.replace("髙﨑電力", "A &amp; B", 2),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_plan_reads_the_same_in_any_form(content):
    assert rows_of(content) == rows_of(PLAN)


FIRST_SLOT = "<JPMR00024><JP06219>01</JP06219><JP06376>30</JP06376></JPMR00024>"
REFUSALS = {
    "demand": (
        messages.demand_plan(demand=[80] * 47 + [81]),
        'JP06376, value "81": In slot 48 this total differs',
    ),
    "one counterparty": (messages.demand_plan(bought=71), "JP06369 (G)"),
    "a member's total": (messages.demand_plan(member_total=31), "JP06369 (3)"),
    "a group's total": (messages.generation_plan(group_total=99), "JP06307 (G1)"),
    "the grand total": (messages.generation_plan(total=99), "which add up to 100"),
    "47 slots": (PLAN.replace(FIRST_SLOT, ""), "47 slots, but a day has 48. Missing: 1"),
    "a slot twice": (PLAN.replace(FIRST_SLOT, FIRST_SLOT * 2), "The slot is given twice"),
    "a tag twice": (
        PLAN.replace("<JP06171>", "<JP06171>20260702</JP06171><JP06171>"),
        "The tag is given twice",
    ),
    "empty": (PLAN.replace("76>30<", "76><", 1), "JP06376 (3 #1): The tag is missing or empty"),
    "a fraction": (PLAN.replace("76>30<", "76>30.5<", 1), "whole number"),
    "another message": (PLAN.replace("0250", "0260"), 'value "0260": This message cannot be read'),
    "cut short": (PLAN[:5000], "cut short"),
    "other XML": ("<html/>", "not one of OCCTO's messages"),
}


@pytest.mark.parametrize(("content", "said"), REFUSALS.values(), ids=REFUSALS)
def test_a_wrong_plan_is_refused_with_the_tag_and_the_cause(content, said):
    assert said in refusal(content)


@pytest.mark.parametrize("contract", ["G", None], ids=["named", "found from its groups"])
def test_priorities_come_from_master_data_and_the_import_says_so(db, sign_in, contract):
    plants = "plant,name,group,valid_from,valid_to,priority,sub_priority\nQ,New,G1,2020-01-01,,1,2\n"
    outcome = import_text(*tiny.MASTER, plants, messages.generation_plan(contract=contract))

    assert "sets them for 1 of 2 plants" in str(outcome.notes[0])
    clerk = sign_in(make_user("clerk", clerk=["tokyo"]))
    stored = rows_of(clerk.get(f"/files/downloads/exports/plans/?first={tiny.DAY}&format=csv").getvalue())
    assert [(row[0], row[4], *row[6:8]) for row in stored[:2]] == [("G", "Q", 1, 2), ("G", "P", 99, 99)]


def test_the_real_plan_has_its_known_totals(shared):
    totals = Counter()
    for row in rows_of((shared / REAL).read_bytes()):
        totals[row[5] or row[2]] += sum(row[8:])
    assert totals == {"demand": 126_700, "LA376": 33_837, "JSPT3": 82_000, "G1216": 10_284, "G1176": 579}


def test_the_real_plan_written_back_out_has_the_same_tags_and_figures(db, shared, sign_in):
    import_paths(shared / "cases/kansai-2016/1-delivery")
    response = sign_in(make_user("clerk", clerk=["kansai"])).get("/files/plans/LA336/2016-05-31.xml")
    real, written = (shared / REAL).read_bytes(), response.content

    assert REAL.rpartition("/")[2] in response["Content-Disposition"]
    assert rows_of(written) == rows_of(real)
    assert import_text(written).counts["plans"].unchanged == 1

    def content(xml):
        names, not_kept = ("JP06111", "JP06317", "JP06359", "JP06361", "JP06367"), ("JPC19", "JP06185")
        elements = ElementTree.fromstring(xml).iter()
        return Counter((e.tag, e.text, *e.attrib.items()) for e in elements if e.tag not in names + not_kept)

    assert content(written) == content(real)
