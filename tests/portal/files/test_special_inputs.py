"""Balancing slots, split supply, corrected plans and FIT schemes: as files, and when they are withdrawn."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from billing.models import Case
from portal.models import Job
from portal.queries.files.downloads import FileOptions, export_file, template_file
from portal.workflows.files.imports import check_row, withdraw_import, withdraw_row
from settlement.actors import OPERATOR, Actor
from settlement.formats.layouts import CORRECTED_PLANS
from settlement.models import Group, PlanVersion
from settlement.problems import Problems, Refused
from settlement.queries.changes import latest_number
from settlement.queries.series import Partition
from tests.pricing.scene import series
from tests.settlement.formats.files import read, refusal, rows_of
from tests.settlement.formats.messages import generation_plan
from tests.support import tiny
from tests.support.api import Program, upload
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.special_inputs import BASE, balancing, corrected, split
from tests.support.tiny import DAY
from tests.support.world import command, import_text, make_user, run_jobs

GROUPS = "group,contract,name,effective_from,scheme\n"
CONTRACTS = "contract,party,kind,area,valid_from,valid_to\n"
SUPPLY = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
EVE = DAY - timedelta(days=1)
LINES = [("G", "generation,G1,P,,2,", -5), ("G", "sale,,,L,,", 80), ("L", "demand,3,,,,", 70)]
FILES = {
    "groups": f"{GROUPS}G1,G,Gen group,2027-04-01,fit1_legacy\n",
    "balancing_slots": balancing(1),
    "split_supply": split(6),
    "corrected_plans": corrected(*LINES),
    "avoidable_costs": series("date,cost_area", [(f"{DAY},national", "8.25")]),
}
# Without the submitter's code, and with a plant's figure below zero.
XML = generation_plan(contract=None, total=-20, group_total=-20).replace(">60<", ">-60<")


@scene_fixture
def special(market):
    import_text(*BASE, "plant,name,group,valid_from,valid_to\nQ,Second,G1,2020-01-01,\n", *FILES.values())
    return make_user("tokyo", clerk=["tokyo"])


def content(file):
    return file.content if isinstance(file.content, bytes) else b"".join(file.content)


def refused(*files, **options):
    with pytest.raises(Refused) as error:
        import_text(*files, **options)
    return str(error.value)


def corrected_in_force():
    sheets = Partition(CORRECTED_PLANS, "tokyo", DAY, latest_number()).sheets()
    return {code: sheet.values[:, 0].tolist() for code, sheet in sheets.items()}


@pytest.mark.parametrize(("as_csv", "language"), [(True, "en"), (True, "ja"), (False, "ja")])
def test_exports_import_again_unchanged(special, as_csv, language):
    options = FileOptions(as_csv, language, timezone.now())
    outcome = import_text(*(content(export_file(special, kind, DAY, DAY, options)) for kind in FILES))
    assert outcome.change is None
    unchanged = {kind: count.unchanged for kind, count in outcome.counts.items()}
    assert unchanged == dict.fromkeys(FILES, 1) | {"groups": 2, "corrected_plans": 2}


def test_templates_have_the_clerks_own_codes(special):
    def lines(kind, day=DAY, user=special):
        file = template_file(user, kind, day, FileOptions(True, "ja", timezone.now()))
        return [line.rstrip(",") for line in content(file).decode().splitlines()[1:]]

    assert lines("groups") == ["G1,G,Gen group,,非FIT", "G1,G,Gen group,2027-04-01,特例①(小売買取)"]
    assert lines("balancing_slots", EVE) == [f"G1,{EVE},調整電源"]
    assert lines("split_supply") == [f'"=""01""",{DAY},B']
    assert lines("split_supply", EVE) == [f'"=""01""",{EVE}', f'"=""02""",{EVE}']
    assert f"G,{DAY},occto,発電,G1,P" in lines("corrected_plans")
    under_fit = date(2027, 4, 1)
    assert lines("fit_figures", under_fit - timedelta(days=1)) == []
    first_notice, second_notice = lines("fit_figures", under_fit)[::2]
    assert first_notice != second_notice
    assert [line[:15] for line in lines("fit_figures", under_fit)] == [
        "G1,P,2027-04-01",
        "G1,Q,2027-04-01",
    ] * 2
    far = make_user("far", clerk=["kansai"])
    assert lines("fit_figures", under_fit, far) == []
    assert lines("split_supply", user=far) == lines("balancing_slots", user=far) == []


@pytest.mark.parametrize(
    ("heading", "row", "kind"),
    [
        ("BG,日付,役割", "G1,2026/7/1,調整電源", "balancing_slots"),
        ("供給地点特定番号,日付,ベース供給契約", "01,2026/7/1,B", "split_supply"),
        (
            "契約,日付,修正機関,項目,BG,地点,取引先,優先順位,プロラタ内優先順位",
            "L,2026/7/1,occto,需要,,,,,",
            "corrected_plans",
        ),
    ],
)
def test_a_row_for_each_slot_reads_as_the_wide_layout(heading, row, kind):
    long = f"{heading},コマ,値\n" + "".join(f"{row},{slot},1\n" for slot in range(1, 49))
    assert read(long)[0].layout.name == kind
    assert rows_of(long) == rows_of(series(heading, [(row, 1)]))


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (balancing(1).replace("role", "rolle"), "column rolle: This column suggests balancing_slots"),
        (balancing(1).replace("role", "用途").replace("balancing", "調整電源"), "column 用途: This column"),
        (
            corrected(LINES[1]).replace("corrected_by", "修正元"),
            "column 修正元: This column suggests corrected_plans",
        ),
        (corrected(LINES[1]).replace("corrected_by", "corected_by"), "column corected_by: This"),
        (balancing(2), 'value "2": The value must be between 0 and 1'),
    ],
    ids=range(5),
)
def test_a_file_is_not_taken_for_a_lookalike(file, cause):
    assert cause in refusal(file)


@pytest.mark.parametrize(
    ("file", "kind", "doubt"),
    [
        (series("group,date", [(f"G1,{DAY}", [0, 1])]), "instructions", "every figure is 0 or 1"),
        (series("group,plant,date,kind", [(f"G1,P1,{DAY},", 1)]), "instructions", None),
        (corrected(LINES[1]).replace("corrected_by", "created_by").replace("occto", "Sato"), "plans", None),
        (corrected(LINES[1]).replace("corrected_by", "提出先"), "plans", "the column 提出先 suggests"),
        (corrected(LINES[1]).replace("_by", "").replace("occto", "no"), "plans", "column corrected suggests"),
        (series("group,date,備考", [(f"G1,{DAY},調整電源", 500)]), "instructions", None),
        (series("group,date,備考", [(f"G1,{DAY},調整電源", 0)]), "instructions", "every figure is 0 or 1"),
        (series("group,date,kind,roles", [(f"G1,{DAY},regular,balancing", 1)]), "instructions", None),
        ("group,contract,name,特例区分\nG1,G,Gen group,なし\n", "groups", None),
    ],
    ids=range(9),
)
def test_a_doubtful_file_is_still_read_as_release_0_1_0_read_it(file, kind, doubt):
    problems = Problems()
    assert read(file, problems=problems)[0].layout.name == kind
    assert [doubt in note.cause for note in problems.notes] == ([True] if doubt else [])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([f"{SUPPLY}03,Home,low,L,2,2020-01-01,\n", split(1, "03")], '"03": A low-voltage supply point'),
        ([f"{SUPPLY}01,Shop,low,L,2,2020-01-01,\n"], f"01 has split supply on {DAY}"),
        ([split(1, base="L")], '"L": This is the point\'s own contract'),
        ([split(1, base="K")], '"K": The base supplier must be a demand contract in'),
        ([split(1, base="G")], '"G": The base supplier must be a demand contract in'),
        ([split(1, "P")], '"P": There is no supply point'),
        ([split(1), split(2)], "The same key is also at 1.csv:2"),
        ([balancing(1, "L")], '"L": Only a generation group'),
        ([corrected(("G", "generation,G1,X,,,", 1))], '"X": Group G1 does not buy from this plant'),
        ([corrected(("G", "generation,G9,P,,,", 1))], '"G9": This is not a group of G'),
        ([corrected(("L", "generation,G1,P,,,", 1))], "A demand contract's plan cannot have this item"),
        (["group,contract,name,effective_from\nG1,G,New,2027-04-01\n"], "from fit1_legacy to ordinary"),
        (["group,contract,name,effective_from\nG1,G,New,2028-04-01\n"], "from fit1_legacy to ordinary"),
    ],
    ids=range(13),
)
def test_bad_input_is_refused_by_name(special, files, cause):
    assert cause in refused(*files)


def test_only_the_areas_clerk_sends_or_withdraws_them(special):
    far, keys = Actor("far", areas=frozenset(["kansai"])), {"split_supply": "01", "corrected_plans": "G"}
    for kind in ("balancing_slots", *keys):
        assert "not one of your areas" in refused(FILES[kind], actor=far)
        assert "Only plans can be" in refused(FILES[kind], actor=Actor("staff", parties=frozenset(["1"])))
    for kind, code in keys.items():
        with pytest.raises(Refused, match="not one of your areas"):
            check_row(kind, (code, DAY), actor=far)


def test_a_corrected_plan_is_replaced_whole_and_withdrawn_by_name(special, sign_in):
    outcome = import_text(corrected(("G", "generation,G1,P,,2,", [7, -5])))
    assert outcome.replacements["corrected_plans"] == [(f"G {DAY} generation G1 P", [("1", "-5", "7")])]
    assert corrected_in_force() == {"G": [7], "L": [70]}
    key, program = {"key": {"contract": "G", "date": str(DAY)}}, Program(special)
    shown = program.post("inputs/corrected_plans/dependants/", 200, key)
    assert "goes back to the portal's own deemed plan" in shown["dependants"][0]["effect"]
    import_text(corrected(("G", "generation,G1,Q,,2,", [7, -5])))
    program.post(
        "inputs/corrected_plans/withdraw/", 409, key | {"reason": "x", "if_version": shown["version"]}
    )
    program.post("inputs/corrected_plans/withdraw/", 200, key | {"reason": "Wrong"})
    assert corrected_in_force() == {"L": [70]}
    assert f"Corrected plans G {DAY}" in text(sign_in(special).get(f"/audit/changes/{latest_number()}/"))


@pytest.mark.parametrize(
    ("file", "kind", "effect"),
    [
        (f"{CONTRACTS}B,0005,demand,tokyo,2020-01-01,{EVE}\n", "split_supply", "They lose their base"),
        (f"{SUPPLY}01,Shop,high,L,2,2020-01-01,{EVE}\n", "split_supply", "They are kept, but left out"),
        (f"{CONTRACTS}G,1,generation,tokyo,2020-01-01,{EVE}\n", "balancing_slots", "They are kept"),
        (f"{CONTRACTS}G,1,generation,tokyo,2020-01-01,{EVE}\n", "corrected_plans", "They are kept"),
        (
            f"{CONTRACTS}H,1,generation,tokyo,2020-01-01,\n|{GROUPS}G1,H,Moved,{DAY},\n",
            "corrected_plans",
            "They list a group that the contract loses",
        ),
    ],
    ids=range(5),
)
def test_they_are_listed_as_dependants(special, file, kind, effect):
    program = Program(special)
    pk = program.upload("import-previews/", 202, *file.split("|"))["id"]
    run_jobs()
    (found,) = (row for row in program.get(f"import-previews/{pk}/")["dependants"] if row["kind"] == kind)
    assert found["effect"].startswith(effect)
    assert (found["count"], found["first_date"]) == (1, str(DAY))


def test_a_withdrawal_may_not_bring_back_low_voltage_under_a_split(special):
    options = {"actor": OPERATOR, "now": timezone.now(), "reason": "Wrong"}
    low, high = (f"{SUPPLY}03,Home,{voltage},L,2,2020-01-01,\n" for voltage in ("low", "high"))
    import_text(low)
    number = import_text(high, split(1, "03")).change.number
    import_text(split(1, "03", day=EVE))
    with pytest.raises(Refused, match=f"03 has split supply on {EVE}"):
        withdraw_import(number, **options)
    withdraw_row("split_supply", ("03", EVE), **options)
    assert withdraw_import(number, **options).counts["split_supply"].withdrawn == 1


def test_the_tick_box_is_kept_until_the_import(special, sign_in):
    client, plans = sign_in(special), PlanVersion.objects.count()
    first = client.post("/files/upload/", {"files": upload(XML, "a.xml"), "corrected_plans": "on"}).url
    run_jobs()
    again = client.post(first, {"again": ""}).url
    run_jobs()
    assert "were read as OCCTO's corrected plans" in text(client.get(again))
    client.post(again)
    run_jobs()
    assert corrected_in_force()["G"] == [40, -60, 110, 10]
    assert PlanVersion.objects.count() == plans

    unticked = client.post("/files/upload/", {"files": upload(generation_plan(), "a.xml")}).url
    run_jobs()
    assert "were read as submitted plans" in text(client.get(unticked))


@pytest.mark.parametrize("through_page", [True, False])
def test_a_rebilling_case_takes_corrected_xml_too(special, sign_in, through_page):
    month, plans = DAY.replace(day=1), PlanVersion.objects.count()
    case = Case.objects.create(
        origin="clerk", areas="tokyo", first_month=month, last_month=month, opened_at=timezone.now()
    )
    if through_page:
        form = {"action": "load", "corrections": upload(XML, "a.xml"), "corrected_plans": "on"}
        sign_in(special).post(f"/billing/rebilling/{case.pk}/act/", form)
    else:
        Program(special).upload(f"rebilling-cases/{case.pk}/corrections/", 202, XML, corrected_plans=True)
    run_jobs()
    assert corrected_in_force()["G"] == [40, -60, 110, 10]
    assert PlanVersion.objects.count() == plans


def test_the_flag_in_the_api_and_the_command(special, tmp_path):
    program = Program(special)
    program.upload("imports/", 202, XML, key="k")
    program.upload("imports/", 409, XML, key="k", corrected_plans=True)
    assert program.upload("import-previews/", 202, XML, corrected_plans=True)["corrected_plans"] is True
    program.upload("imports/", 202, XML, corrected_plans=True)
    run_jobs()
    assert "must not be negative" in Job.objects.filter(state="failed").get().problems[0].cause
    assert corrected_in_force()["G"] == [40, -60, 110, 10]

    def flagged(content):
        (path := tmp_path / "file").write_text(content)
        return command("import_files", "--corrected-plans", path)

    assert "corrected_plans: 0 added, 0 replaced, 1 unchanged" in flagged(XML)
    assert "these files hold no plan" in flagged(split(6))
    assert "Note" not in flagged(FILES["corrected_plans"])
    with pytest.raises(Exception, match="would replace the submitted plans"):
        flagged(tiny.plans())


def test_a_scheme_is_changed_from_a_date_and_is_not_lost_by_an_older_program(special, sign_in):
    client, first = sign_in(special), Group.in_force().get(effective_from=None)
    address = client.get(f"/admin/settlement/group/{first.pk}/change/").context["from_a_date_url"]
    form = client.get(address).context["adminform"].form
    values = {name: form[name].value() or "" for name in form.fields} | {"scheme": "fit2"}
    assert list(client.post(address, values).context["adminform"].form.errors) == ["effective_from"]
    client.post(address, values | {"effective_from": "2028-04-01"})
    schemes = Group.in_force().order_by("pk").values_list("scheme", flat=True)
    assert list(schemes) == ["ordinary", "fit1_legacy", "fit2"]

    row = {"group": "G1", "contract": "G", "name": "Gen", "effective_from": "2029-04-01"}
    assert "from fit2 to ordinary" in str(Program(special).post("master/groups/", 422, row))
