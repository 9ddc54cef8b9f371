"""Plans as they are written for OCCTO, and as they come back."""

import re
from datetime import date, datetime
from xml.etree.ElementTree import fromstring

import pytest
import time_machine

from portal.queries.plans.days import find_plan_day
from portal.queries.plans.versions import occto_file
from settlement.models import Mismatch
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.suppliers import Suppliers
from settlement.vocabulary import JAPAN
from tests.support import tiny
from tests.support.api import Program, upload
from tests.support.snapshots import scene_fixture
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user, run_jobs

EARLY = datetime(2026, 6, 30, 9, tzinfo=JAPAN)
CODES = "party,area,occto_code\n"


@scene_fixture
def user(db):
    import_text(*tiny.MASTER, f"{CODES}1,tokyo,10013\n2,tokyo,20023\n2,kansai,20026\n3,tokyo,30033\n")
    return make_user("staff", staff=["1", "2"])


def plan(*lines, contract="L", day=tiny.DAY):
    """Each line is its item, group, point and counterparty, and its kWh."""
    rows = (f"{contract},{day},{line},,,{flat(kwh)}\n" for line, kwh in lines)
    return f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n" + "".join(
        rows
    )


def day_of(user, contract="L"):
    return find_plan_day(user, contract, tiny.DAY, EARLY)


def exported(user, contract="L"):
    name, content = occto_file(day_of(user, contract), zipped=False)
    return name, content.decode()


def trades(owner, loop, tag="JP06369"):
    nodes = owner.iter(f"JPMR{loop:05}")
    return {node.findtext("JP06366"): [int(kwh.text) for kwh in node.iter(tag)] for node in nodes}


def lines(user):
    return [(line.group, line.counterparty, line.kwh[0]) for line in day_of(user).in_force.lines()]


def test_the_areas_codes_are_written_and_read(user):
    import_text(plan(("demand,,,", 5), ("demand,3,,", 3), ("purchase,,,G", 8)))
    name, xml = exported(user)
    root = fromstring(xml)
    assert name == "W6_0250_20260701_00_20023_3.xml"
    assert [root.findtext(f".//{tag}") for tag in ("JPC06", "JP06110", "JP06111")] == [
        "200230000000",
        "20023",
        "Load",
    ]
    assert [(m.findtext("JP06316"), m.findtext("JP06317")) for m in root.iter("JPMR00022")] == [
        ("20023", "Load"),
        ("30033", "Member"),
    ]
    assert import_text(xml).change is None
    with pytest.raises(Refused, match=r'JP06316, value "77773": .* add it to the OCCTO codes'):
        import_text(xml.replace("30033", "77773"))
    import_text(re.sub("<!--.*?-->", "", xml))
    assert lines(user) == [("2", "", 5), ("3", "", 3), ("", "G", 8)]
    assert [Suppliers(Master(latest_number())).party_of(code) for code in ("20026", "99993")] == ["2", ""]


def test_a_generator_is_known_by_its_code_alone(user, sign_in):
    import_text(tiny.plans())
    client = sign_in(user)
    link = re.search(r'href="(\S+)">\s*XML for OCCTO', client.get(f"/plans/days/G/{tiny.DAY}/").text)[1]
    xml = re.sub("<JP06360>.*?</JP06360>", "", client.get(link).getvalue().decode())
    assert "<JP06110>10013<" in xml
    assert import_text(xml).change is None


def test_a_code_stands_for_one_party_in_its_area(user):
    for rows, cause in [
        (["4,tokyo,20023\n"], "row 2.* already stands for party 2"),
        (["4,tokyo,40046\n"], "in tokyo ends in 3"),
        (["4,tokyo,403\n"], "five characters"),
        (["9,tokyo,90093\n"], "no party"),
    ]:
        with pytest.raises(Refused, match=cause):
            import_text(CODES + "".join(rows))
    with pytest.raises(Refused, match="already stands for party 20023"):
        import_text("party,name,registration_number,address\n20023,Other,,\n")


def test_every_dropped_counterparty_is_kept_for_each_member(user):
    import_text(plan(("demand,3,,", 8), ("purchase,3,,G", 9), ("sale,,,J1HR3", 1)))
    import_text(plan(("demand,,,", 8), ("purchase,,,K", 8)))
    import_text(plan(("purchase,,,JSPT3", 4), ("demand,,,", 8), ("purchase,,,JSPT3", 4)))
    root, zeros = fromstring(xml := exported(user)[1]), [0] * 48
    assert trades(root, 16) == {"JSPT3": [8] * 48, "G": zeros, "K": zeros}
    assert trades(root, 20, "JP06319") == {"J1HR3": zeros}
    assert {member.findtext("JP06316"): trades(member, 29) for member in root.iter("JPMR00022")} == {
        "20023": {"JSPT3": [8] * 48, "K": zeros},
        "30033": {"G": zeros},
    }
    assert import_text(xml).change is None
    import_text(xml.replace(">8<", ">6<"))
    assert lines(user) == [("", "", 6), ("", "JSPT3", 6)]


def test_an_export_with_zeros_does_not_undo_a_colleagues_change(user):
    generation = ("generation,G1,P,", 5)
    for buyer in ("L", "JSPT3"):
        import_text(plan((f"sale,,,{buyer}", 5), generation, contract="G"), now=EARLY)
    xml = exported(user, "G")[1]
    assert trades(fromstring(xml), 20, "JP06319") == {"JSPT3": [5] * 48, "L": [0] * 48}
    import_text(plan(generation, ("sale,,,L", 5), contract="G"), now=EARLY)
    with time_machine.travel(EARLY, tick=False):
        errors = Program(user).upload("submissions/files/", 422, xml)
    assert "is as it was exported" in errors[0]["message"]
    assert [line.counterparty for line in day_of(user, "G").in_force.lines()] == ["", "L"]


def test_the_title_says_when_the_plan_came(user):
    for kwh, (received, word) in enumerate(
        [
            ((6, 30, 11), "翌日"),
            ((6, 30, 16), "翌日"),
            ((6, 30, 17), "当日"),
            ((7, 1, 9), "当日"),
            ((7, 5, 9), "翌日"),
        ]
    ):
        import_text(plan(("demand,,,", kwh)), now=datetime(2026, *received, tzinfo=JAPAN))
        xml = exported(user)[1]
        assert re.findall("（(.日)）需要調達計画", xml) == [word]
        assert import_text(xml).change is None


@pytest.mark.parametrize(("day", "is_advised"), [(date(2018, 9, 30), False), (date(2018, 10, 1), True)])
def test_a_trade_across_areas_is_sent_to_the_exchange(user, sign_in, day, is_advised):
    import_text(*(text.replace("2020-01-01", "2016-04-01") for text in tiny.MASTER[1:2]))
    content = plan(("demand,,,", 5), ("purchase,,,K", 5), day=day)
    with time_machine.travel(datetime(2018, 9, 28, tzinfo=JAPAN), tick=False):
        client = sign_in(user)
        check = client.post("/plans/upload/", {"files": upload(content)}, follow=True)
        import_text(content)
        run_jobs()
        pk = Mismatch.objects.get(contract="L", counterparty="K").pk
        page, answer = client.get(f"/desk/mismatches/{pk}/"), Program(user).get(f"mismatches/{pk}/")
    assert "interconnection plan" in check.text
    assert ["through JEPX" in text for text in (check.text, page.text, answer["advice"])] == [is_advised] * 3
