"""What rests on master data that is ended, moved or withdrawn, and that this is what then happens."""

from datetime import date, timedelta

import pytest

from negawatt.models import Agreement, Membership, SuppressionGroup, Terms
from portal.catalogue import CATALOGUE
from portal.queries.master import dependent_series
from portal.workflows.master.editing import check_row, check_withdrawal
from settlement.formats import cells
from settlement.models import Charge, Contract, Group, LossRate, Party, PlantLink, SupplyPoint
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.references import REFERS_TO
from settlement.queries.shifts import Shifts
from tests.negawatt import scene as negawatt
from tests.portal.master.scene import (
    CONTRACTS,
    ENDED,
    EVE,
    acting,
    again,
    edit,
    page_of,
    said,
    two_clerks,
    values_of,
)
from tests.support import tiny
from tests.support.api import Program, upload
from tests.support.forms import PageForm
from tests.support.world import SLOT_HEADINGS, command, flat, import_text, make_user, run_jobs, settle

UNBILLED = "2 / 4,080 kWh"  # (60 + 25) kWh in each of 48 slots.


@pytest.fixture
def user(db):
    return two_clerks()[0]


def contract(code="L"):
    return Contract.in_force().get(contract=code)


def listed(user, row, *, is_new=False, **changes):
    found = check_row(type(row), values_of(row, **changes), old=None if is_new else row, **acting(user))
    return {one.kind: one for one in found.dependants}


def counts(dependants):
    return {kind: (one.number, list(one.examples), one.days) for kind, one in dependants.items()}


def test_ending_a_contract_lists_its_open_supply_points_and_their_energy(user):
    import_text(f"contract,date,market,side,{SLOT_HEADINGS}\nL,{tiny.DAY},spot,purchase,{flat(5)}\n")
    settle("tokyo", tiny.DAY)
    found = listed(user, contract(), valid_to=EVE)
    assert counts(found) == {
        "supply_points": (2, ["01", "02"], "2026-07-01 –"),
        "meters": (2, ["01", "02"], "2026-07-01"),
        "plans": (1, ["L"], "2026-07-01"),
        "trades": (1, ["G"], "2026-07-01"),
        "exchange": (1, ["L"], "2026-07-01"),
        "published_months": (1, ["2026-07"], ""),
    }
    assert (found["meters"].kwh, found["meters"].effect) == (4080, dependent_series.UNBILLED)
    edit(user, contract(), valid_to=EVE)
    assert not Charge.objects.filter(run=settle("tokyo", tiny.DAY), contract="L").exists()


def test_only_the_days_that_are_lost_count(user):
    settle("tokyo", tiny.DAY)
    assert counts(listed(user, contract(), valid_to=tiny.DAY)) == {
        "supply_points": (2, ["01", "02"], "2026-07-02 –")
    }
    for point in SupplyPoint.in_force():
        assert listed(user, point, name="Renamed") == listed(user, point, valid_to=tiny.DAY) == {}
        edit(user, point, valid_to=tiny.DAY)
    assert listed(user, contract(), valid_to=tiny.DAY) == {}


def test_references_are_followed_from_a_contract_to_its_plants_readings(user):
    found = listed(user, contract("G"), valid_from="2026-07-02")
    assert counts(found)["plants"] == (1, ["P"], "2020-01-01 – 2026-07-01")
    assert (found["groups"].examples, found["meters"].kwh) == (["G1"], 90 * 48)


def test_a_new_holder_takes_everything_along(user):
    found = listed(user, contract(), is_new=True, party="3", effective_from=tiny.DAY)
    assert found.keys() == {"supply_points", "meters", "plans"}
    assert found["meters"].effect == found["plans"].effect == dependent_series.MOVED


def test_a_plan_that_lists_what_is_taken_away_is_named(user):
    assert (
        listed(user, PlantLink.in_force().get(), valid_to=EVE)["plans"].effect == dependent_series.STRAY_PLANT
    )
    import_text(f"{CONTRACTS}H,1,generation,tokyo,2020-01-01,,\n")
    group = Group.in_force().get()
    assert listed(user, group, contract="H")["plans"].effect == dependent_series.STRAY_GROUP
    edit(user, group, contract="H")
    with pytest.raises(Refused, match="not its group that day"):
        settle("tokyo", tiny.DAY)


def test_negawatts_tables_are_followed_like_any_other(db):
    negawatt.load()
    import_text(*negawatt.group("N1", "a1"))
    negawatt.deliver(negawatt.event("N1", "a1", 100, 30), {"a1": 70})
    found = listed(make_user("clerk", clerk=["tokyo"]), contract("NX"), valid_to=EVE)
    tables = (Terms, Agreement, SuppressionGroup, Membership)
    assert found.keys() == {"plans", *(table.layout.name for table in tables)}
    assert counts(found)[Membership.layout.name] == (1, ["N1"], "2026-07-01 –")


def test_a_billed_month_rests_on_its_loss_rate_but_not_on_a_later_one(user):
    for code in ("G", "L"):
        edit(user, contract(code), valid_to=tiny.DAY)
    command(
        "settle", "--area", "tokyo", "--from", tiny.DAY, "--to", "2026-07-31", "--stage", "shuseiho", "--bill"
    )
    rate = LossRate.in_force().get(area="tokyo", voltage="high")
    assert listed(user, rate, percent="1").keys() == {"published_months", "billed_months"}
    assert listed(user, rate, is_new=True, percent="1", valid_from="2026-08-01") == {}


def test_a_withdrawn_party_leaves_its_users(user):
    import_text("party,name,registration_number,address\n9,New,,\n")
    make_user("nine", staff=["9"])
    (users,) = check_withdrawal(Party.in_force().filter(party="9"), **acting(user)).dependants
    assert (users.kind, users.number) == ("users", 1)


def test_too_many_days_are_counted_in_part_and_say_so(user, monkeypatch):
    import_text(tiny.readings(tiny.DAY + timedelta(days=1)))
    assert listed(user, contract(), valid_to=EVE)["meters"].amount == "4 / 8,160 kWh"
    monkeypatch.setattr(dependent_series, "MAX_DAYS", 1)
    assert listed(user, contract(), valid_to=EVE)["meters"].amount == f"At least {UNBILLED}"


def test_every_code_in_a_table_that_runs_read_is_followed():
    layouts = [table.layout for table in (*CATALOGUE.master_models, *CATALOGUE.series_kinds)]
    codes = {column.name for layout in layouts for column in layout.columns if column.read is cells.code}
    assert codes - REFERS_TO.keys() == {"parameter", "corrected_by", "occto_code", "jepx_code"}


def test_the_admin_asks_first_and_again_if_the_list_has_changed(user, sign_in):
    client = sign_in(user)
    asked = PageForm.at(client, page_of(contract()), "Save").fill(valid_to=EVE).send()
    assert UNBILLED in said(asked)
    import_text(tiny.readings(date(2026, 7, 2)))
    asked = again(client, asked)
    assert "4 / 8,160 kWh" in said(asked)
    assert contract().valid_to is None
    assert "billed to nobody" in said(again(client, asked))
    assert str(contract().valid_to) == EVE


def test_a_save_that_was_corrected_until_nothing_rests_on_it_goes_through(user, sign_in):
    client, point = sign_in(user), SupplyPoint.in_force().get(supply_point="01")
    asked = PageForm.at(client, page_of(point), "Save").fill(valid_to=EVE).send()
    assert "billed to nobody" in said(asked)
    PageForm(client, asked, "Save").fill(valid_to=str(tiny.DAY)).send()
    assert SupplyPoint.in_force().get(supply_point="01").valid_to == tiny.DAY


def test_a_new_name_is_not_followed_through_the_other_tables(user):
    point = SupplyPoint.in_force().get(supply_point="01")

    def followed(**changes):
        row = SupplyPoint(**values_of(point, **changes))
        return Shifts(latest_number(), {SupplyPoint: {row.key: row}}, CATALOGUE.master_models).edited

    assert followed(name="Renamed") == set()
    assert followed(name="Renamed", retailer="3") == {(SupplyPoint, "01")}


def test_the_admins_import_and_deletion_are_worded_in_japanese(user, sign_in):
    client = sign_in(user)
    form = PageForm.at(client, "/admin/settlement/contract/import/", "Submit")
    confirming = PageForm(client, form.fill(import_file=upload(ENDED)).send(), "Confirm import")
    client.cookies["django_language"] = "ja"
    assert "取込が完了しました。新規 0 件、置換 1 件" in said(confirming.send(follow=True))
    assert "L 2 接続供給 東京 2020-01-01" in said(client.get(page_of(contract(), "delete")))


def test_each_preview_and_the_command_list_them(user, sign_in, tmp_path):
    client = sign_in(user)
    form = PageForm.at(client, "/admin/settlement/contract/import/", "Submit")
    assert UNBILLED in said(form.fill(import_file=upload(ENDED)).send())
    page = client.post("/files/upload/", {"files": upload(ENDED)})["Location"]
    run_jobs()
    assert UNBILLED in said(client.get(page))
    (tmp_path / "contracts.csv").write_text(ENDED)
    assert f"Note: Meter readings (count: {UNBILLED}; 01, 02" in command(
        "import_files", tmp_path / "contracts.csv"
    )


def test_the_api_can_ask_beforehand_and_a_released_call_gets_notes(user):
    program, row = Program(user), contract()
    body, path = values_of(row, valid_from="2020-01-01", valid_to=EVE), f"master/contracts/{row.pk}/"
    asked = program.post("master/dependants/", 200, {"table": "contracts", "id": row.pk, "row": body})
    assert [one["kwh"] for one in asked["dependants"] if one["kind"] == "meters"] == [4080]
    import_text(tiny.readings(date(2026, 7, 2)))
    errors = program.put(path, 409, body | {"if_version": asked["version"]})
    assert {error["code"] for error in errors} == {"stale"}
    assert any("8,160 kWh" in note["message"] for note in program.put(path, 200, body)["notes"])
    assert (
        program.post("master/dependants/", 400, {"table": "contracts", "row": {}})[0]["field"]
        == "row.contract"
    )
    far = Program(make_user("far", clerk=["kansai"]))
    far.post("master/dependants/", 404, {"table": "contracts", "id": row.pk})
