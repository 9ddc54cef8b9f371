import csv
from dataclasses import replace
from datetime import datetime, timedelta
from io import StringIO

import pytest

from negawatt.event_requests import EventRequest
from portal.access import viewer_of
from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.queries.negawatt.statements import get_statement
from portal.workflows.negawatt.events import follow_day, submit_event
from settlement.calc.causes import Cause
from settlement.formats.reports.statement_words import notes
from settlement.models import Mismatch, PlanCheck, Run
from settlement.operations.comparisons import compare
from settlement.problems import Refused
from settlement.queries.bases import Basis
from settlement.queries.board import without_plans
from settlement.queries.changes import latest_number
from settlement.queries.charges import Account
from settlement.queries.comparisons import area_waterfall, waterfall_of
from settlement.queries.master import Master
from settlement.queries.statements import statement as month_statement
from settlement.vocabulary import JAPAN
from tests.portal.external.scene import CONTRACTS, DAY, OWN, PLANS, line, own_plan, sellers
from tests.support.api import Program, upload
from tests.support.forms import parse, words
from tests.support.snapshots import scene_fixture
from tests.support.world import command, flat, import_text, make_user, run_jobs, settle

MONTH = "/statements/months/2026-07/L/"


@scene_fixture
def run(db):
    import_text(*OWN, sellers("G", "H"), own_plan())
    run_jobs()
    return settle("tokyo", DAY)


def net_kwh(run):
    return {c.contract: (c.surplus_kwh - c.shortage_kwh) // 48 for c in run.charges.all()}


def statement(user, **query):
    return Program(user).get("statements/2026-07/L/", **query)


def trades(rows):
    return [(row["counterparty"], row["item"], row["kwh"] // 48) for row in rows]


def test_trades_stand_and_nobody_waits_for_an_external_plan(run):
    assert net_kwh(run) == {"L": 15}
    assert not Mismatch.objects.exists()
    assert PlanCheck.objects.values_list("contracts", "missing_plans").get() == (1, 0)
    assert without_plans(Master(latest_number()), "tokyo", DAY) == []


@pytest.mark.parametrize(
    ("theirs", "net", "unconfirmed"),
    [
        (line("G", "sale", "L", 50), -15, ["H"]),
        (line("G", "sale", "L", 0), -65, ["H"]),
        (line("G", "sale", "L", 90), 15, ["H"]),
        (line("G", "sale", "H", 5) + line("G", "purchase", "L", 5), 15, ["G", "H"]),  # Other trades.
    ],
)
def test_the_smaller_figure_counts_once_their_line_is_loaded(run, theirs, net, unconfirmed):
    import_text(PLANS + theirs)
    run_jobs()
    assert net_kwh(settle("tokyo", DAY)) == {"L": net}
    found = statement(make_user("x", staff=["2"]))
    assert [row["counterparty"] for row in found["unconfirmed"]] == unconfirmed
    assert found["unanswered"] == []
    assert set(Mismatch.objects.values_list("contract", flat=True)) == {"L"}


def test_every_amount_says_what_is_unconfirmed(run, sign_in):
    user = make_user("x", staff=["2"], clerk=["tokyo"])
    client, program, found = sign_in(user), Program(user), statement(user)
    assert trades(found["unconfirmed"]) == [("G", "purchase", 80), ("H", "purchase", 20)]
    day = f"runs/{run.pk}/statements/L/{DAY}/"
    figures = [
        *(found, found["days"][0], program.get(day), program.rows(f"runs/{run.pk}/charges/")[0]),
        *(row for row in program.rows("statements/", last_month="2026-07") if not row["member"]),
    ]
    assert [row["unconfirmed_kwh"] for row in figures] == [4800] * 5
    assert [row["kwh"] for row in program.get(f"{day}1/")["unconfirmed"]] == [80, 20]
    for page in (MONTH, "/statements/?year=2026", f"/runs/{run.pk}/"):
        assert "4,800 kWh of trades unconfirmed" in words(parse(client.get(page, follow=True))), page
    printed = command("settle", "--area=tokyo", f"--from={DAY}", f"--to={DAY}", "--stage=shuseiho")
    assert "4,800 kWh of trades with external contracts are unconfirmed" in printed


def test_a_member_learns_nothing_of_the_holders_trades(run):
    found = statement(make_user("m", retailer=["3"]))
    assert (found["unconfirmed"], found["unconfirmed_kwh"]) == ([], 0)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_statements_files_say_it_and_can_be_sent_back(run, suffix):
    program = Program(make_user("x", staff=["2"]))
    content = program.client.get("/api/v1/statements/2026-07/L/file/", {"format": suffix}).getvalue()
    if suffix == "csv":
        assert list(csv.DictReader(StringIO(content.decode("utf-8-sig"))))[-1]["unconfirmed_kwh"] == "4800"
    sent = program.client.post(
        "/api/v1/statements/2026-07/L/check/", {"file": upload(content, f"1.{suffix}")}
    )
    assert sent.json()["agrees"]


def test_a_statement_says_when_the_other_side_sent_no_plan(db, sign_in):
    groups = "group,contract,name\nG1,G,g\nH1,H,h\n"
    import_text(*OWN, sellers("G", "H", external="no"), groups, own_plan() + line("H", "sale", "JSPT3", 1))
    printed = command("settle", "--area=tokyo", f"--from={DAY}", f"--to={DAY}", "--stage=shuseiho")
    assert "Warning: 3,840 kWh of trades fall to 0" in printed
    assert "3,840 kWh bought from G, 2026-07-01" in printed
    assert net_kwh(Run.objects.get())["L"] == -85
    user = make_user("x", staff=["2"])
    assert trades(statement(user)["unanswered"]) == [("G", "purchase", 80)]  # H sent one, without the trade.
    import_text(PLANS + line("G", "sale", "L", 80))  # After the run, so its statement stays.
    page = words(parse(sign_in(user).get(MONTH)))
    assert "3,840 kWh of trades fall to 0" in page
    assert "G (Purchase, 3,840 kWh, 7/1)" in page


@pytest.mark.parametrize(
    ("change", "cause", "kwh"),
    [(PLANS + line("G", "sale", "L", 70), Cause.TRADES, -10), (own_plan(G=90), Cause.OWN_PLAN, -10)],
)
def test_why_it_changed(run, change, cause, kwh):
    import_text(change)
    found = compare(Basis.of_run(run), Basis.of_run(settle("tokyo", DAY)), extra=CATALOGUE.extra)
    parts = waterfall_of(found.contracts.get()).parts
    assert {c: part.net_yen for c, part in parts.items() if not part.is_zero} == {cause: -kwh * 480}
    assert {c: sum(net) for c, net in area_waterfall(found).parts.items() if any(net)} == {cause: kwh * 48}


def test_an_area_of_external_contracts_alone_is_not_settled(run):
    import_text(sellers("K", area="kansai"))
    with pytest.raises(Refused, match="No contract is valid in kansai"):
        settle("kansai", DAY)


def test_an_external_contract_has_no_bill(run):
    amounts = "shortage_kwh,shortage_yen,shortage_tax,surplus_kwh,surplus_yen,surplus_tax"
    with pytest.raises(Refused, match="can have no bill"):
        import_text(f"contract,month,{amounts}\nG,2026-07,1,10,1,0,0,0\n")


def test_a_file_without_the_column_does_not_make_a_contract_settled(run):
    with pytest.raises(Refused, match="external is left out"):
        import_text("contract,party,kind,area,valid_from,valid_to\nG,1,generation,tokyo,2020-01-01,\n")


def test_their_lines_can_be_downloaded_and_loaded(run, sign_in):
    import_text(PLANS + line("G", "sale", "H", 5))
    user = make_user("c", clerk=["tokyo"])

    def listed():
        rows = Program(user).rows("external-contracts/2026-07/")
        return [(row["contract"], row["confirmed_days"], row["unconfirmed_kwh"] // 48) for row in rows]

    assert listed() == [("G", 0, 80), ("H", 0, 20)]
    assert "3,840" in words(parse(sign_in(user).get("/external/?month=2026-07")))
    text = sign_in(user).get("/external/G/2026-07.csv").getvalue().decode("utf-8-sig")
    assert [row[2:6] + row[-1:] for row in csv.reader(StringIO(text))][1:] == [
        ["sale", "", "", "H", "5"],
        ["sale", "", "", "L", "80"],
    ]
    import_text(text.replace(",80", ",60"))
    assert listed() == [("G", 1, 0), ("H", 0, 20)]
    assert net_kwh(settle("tokyo", DAY)) == {"L": -5}
    west = make_user("w", clerk=["kansai"])
    assert sign_in(west).get("/external/G/2026-07.csv").status_code == 404
    assert Program(west).rows("external-contracts/2026-07/") == []


def test_a_retailer_sees_an_external_aggregators_event(run, sign_in):
    groups = "group,contract,name,demand_contract,retailer,method\nS,N,s,L,2,1\n"
    lines = f"N,{DAY},baseline,S,01,,,,{flat(70)}\nN,{DAY},suppression,S,01,,,,{flat(30)}\n"
    aggregator = sellers("N").replace("generation", "suppression")
    import_text(
        aggregator, groups, "group,supply_point,valid_from,valid_to\nS,01,2020-01-01,\n", PLANS + lines
    )
    assert net_kwh(settle("tokyo", DAY)) == {"L": 35}  # It delivered 10 of 30.
    user = make_user("x", staff=["2"], clerk=["tokyo"])
    assert sign_in(user).get("/negawatt/statements/?month=2026-07").status_code == 200
    assert "alert error" not in sign_in(user).get("/negawatt/contracts/N/").text  # It needs no terms.
    found = get_statement(user, "N", DAY)
    assert (found.totals.delivered, found.method_costs) == (480, [])
    assert found.events[0].slots[0].aggregator_imbalance is None


def test_an_aggregator_records_a_past_event_and_waits_for_no_external_retailer(db, participant_mode):
    import_text(
        OWN[0],
        f"{CONTRACTS}L,2,demand,tokyo,2020-01-01,,yes\nN,1,suppression,tokyo,2020-01-01,,no\n",
        *OWN[2:],
        "contract,trade_type,scheme,dispatch_ok,supply_management_ok,data_protection_ok,agreed_kwh\n"
        "N,1-2,fixed_quantity,yes,yes,yes,30\n",
        "group,contract,name,demand_contract,retailer,method\nS,N,s,L,2,1\n",
        "group,supply_point,valid_from,valid_to\nS,01,2020-01-01,\n",
    )
    user, later = make_user("x", staff=["1"]), datetime(2026, 7, 9, tzinfo=JAPAN)
    event = EventRequest(group="S", date=DAY, slots=range(34, 36), kwh=30, buyer="L", baselines={"01": [70]})
    assert submit_event(event, actor=viewer_of(user).as_staff, now=later).told == []
    assert settle("tokyo", DAY).charges.get().shortage_kwh == 40  # It delivered 10 of 30, twice.

    assert get_statement(user, "N", DAY).unconfirmed_kwh == 120

    def listed():
        (row,) = Program(user).rows("negawatt/events/")
        return row["has_external_demand"], row["is_in_sales"], row["is_in_demand"]

    assert listed() == (True, True, True)
    import_text(PLANS + line("L", "sale", "N", 0))
    follow_day("tokyo", DAY, now=later)
    assert listed() == (True, False, True)
    assert not Notice.objects.filter(party="2", key__startswith="negawatt").exists()


def test_a_statement_names_the_days_that_it_skips(run):
    found = month_statement(Basis.of_run(run), Account("L", "2"))
    later = replace(found.days[0], date=DAY + timedelta(days=3))
    assert "This stage has no figures for 7/2–7/3." in notes(replace(found, days=[*found.days, later]))
