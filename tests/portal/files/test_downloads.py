import csv
import io
from zipfile import ZipFile

import pytest
from django.utils import timezone
from python_calamine import CalamineWorkbook

from portal.catalogue import CATALOGUE
from portal.queries.files.exports import EXPORTED
from settlement.actors import OPERATOR
from settlement.file_store import store
from settlement.formats.reports import exports
from settlement.models import Party
from settlement.operations.importing import Import
from settlement.vocabulary import Area
from tests.support import tiny
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user

DAY = f"first={tiny.DAY}"
NAMES = ["=1+1", "'=1+1", '="01"', "-5", "007", "1-2", "'tis", '髙﨑①, "x"', "a\nb", "@SUM(A1)", "3E+21"]


def table(client, path):
    return list(csv.reader(io.StringIO(client.get(f"{path}&format=csv").getvalue().decode("utf-8-sig"))))


def sheet(response):
    return CalamineWorkbook.from_filelike(io.BytesIO(response.getvalue())).get_sheet_by_index(0).to_python()


@pytest.fixture
def awkward_data(market):
    parties = io.StringIO()
    rows = [
        (f"00{n}", f"'{name}" if name.lstrip("'")[0] in "=-@" else name, "", "")
        for n, name in enumerate(NAMES)
    ]
    csv.writer(parties).writerows([("party", "name", "registration_number", "address"), *rows])
    import_text(
        parties.getvalue(),
        "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
        "0300111122223333444455,Long,low,L,2,2020-01-01,2030-03-31\n",
        f"point,date,quality,{SLOT_HEADINGS}\n0300111122223333444455,{tiny.DAY},estimate,,0.001,{flat(9)[4:]}\n",
        f"group,date,{SLOT_HEADINGS}\nG1,{tiny.DAY},{flat(-30)}\n",
        f"contract,date,market,side,{SLOT_HEADINGS}\nK,{tiny.DAY},spot,purchase,{flat(5)}\n",
        f"seller,buyer,date,{SLOT_HEADINGS}\nG,K,{tiny.DAY},{flat(5)}\n",
        f"date,spot_area,{SLOT_HEADINGS}\n{tiny.DAY},system,{flat(9.01)}\n",
    )
    assert set(NAMES) <= set(Party.objects.values_list("name", flat=True))


@pytest.mark.parametrize(("language", "form"), [("ja", "xlsx"), ("ja", "csv"), ("en", "xlsx")])
def test_every_export_imports_again_and_changes_nothing(awkward_data, sign_in, language, form):
    clerk = sign_in(make_user("clerk", clerk=Area.values), language)
    files = [
        clerk.get(f"/files/downloads/exports/{kind}/?{DAY}&format={form}").getvalue() for kind in EXPORTED
    ]

    outcome = import_text(*files)

    assert outcome.change is None
    assert not outcome.notes
    assert outcome.counts.keys() == EXPORTED.keys()
    expected = {
        "parties": 15,
        "plans": 2,
        "meters": 4,
        "instructions": 1,
        "interconnections": 1,
        "spot_prices": 1,
    }
    assert {kind: outcome.counts[kind].unchanged for kind in expected} == expected


def test_codes_and_formulas_stay_text_and_negative_figures_numbers(awkward_data, clerk):
    parties, meters, orders = (
        f"/files/downloads/exports/{k}/?{DAY}" for k in ("parties", "meters", "instructions")
    )
    assert table(clerk, parties)[1][:2] == ['="000"', "'=1+1"]
    assert table(clerk, meters)[1][:5:3] == ['="0300111122223333444455"', ""]
    assert table(clerk, orders)[1][3] == "-30"
    assert sheet(clerk.get(parties))[1][:2] == ["000", "=1+1"]
    assert sheet(clerk.get(orders))[1][3] == -30
    assert b"<f>" not in ZipFile(io.BytesIO(clerk.get(parties).content)).read("xl/worksheets/sheet1.xml")


def test_an_export_has_only_the_users_areas_or_contracts(awkward_data, sign_in):
    west, staff = sign_in(make_user("west", clerk=["kansai"])), sign_in(make_user("staff", staff=["2"]))
    for kind, rows in {"meters": 0, "plans": 0, "prices": 0, "exchange": 1, "interconnections": 1}.items():
        assert len(table(west, f"/files/downloads/exports/{kind}/?{DAY}")) == 1 + rows
    assert {row[0] for row in table(staff, f"/files/downloads/exports/plans/?{DAY}")[1:]} == {"L"}
    assert staff.get("/files/downloads/exports/meters/").status_code == 404


@pytest.mark.parametrize("language", ["ja", "en"])
def test_each_kinds_headings_are_known_as_that_kind(db, language):
    now = timezone.now()
    files = [store(k.name, [exports.as_workbook(k, [], language, now)]) for k in CATALOGUE.layouts]
    importing = Import(actor=OPERATOR, now=now, catalogue=CATALOGUE).add_files(files)
    importing.check()
    assert [file.kind for file in importing.recognised] == [layout.name for layout in CATALOGUE.layouts]
    assert not importing.outcome.notes


def test_every_kind_has_a_template(clerk):
    page = clerk.get("/files/downloads/").text
    for layout in CATALOGUE.layouts:
        assert (path := f"/files/downloads/templates/{layout.name}/") in page
        assert table(clerk, f"{path}?{DAY}")[0][: len(layout.names)] == list(layout.names)


def test_a_plan_template_has_the_users_own_lines_and_imports_once_filled_in(market, sign_in):
    staff = sign_in(make_user("staff", staff=["1"]), "ja")
    top, *rows = table(staff, "/files/downloads/templates/plans/?first=2026-07-03")
    assert top[:3] == ["契約コード", "日付", "項目"]
    assert [row[:6] for row in rows] == [
        ["G", "2026-07-03", "発電", "G1", "P", ""],
        ["G", "2026-07-03", "販売", "", "", "L"],
    ]
    filled = "\n".join(",".join(row) for row in [top, *(row[:8] + ["5"] * 48 for row in rows)])
    assert import_text(filled).counts["plans"].added == 1


def test_a_readings_template_lists_the_points(clerk):
    rows = sheet(clerk.get(f"/files/downloads/templates/meters/?{DAY}"))
    assert [row[:4] for row in rows[1:]] == [[point, tiny.DAY, "final", ""] for point in ("P", "01", "02")]


def test_wrong_days_or_too_many_cells_lead_back_with_the_cause(clerk, monkeypatch):
    path = f"/files/downloads/exports/meters/?{DAY}"
    assert "Choose from 1 to 62 days" in clerk.get(f"{path}&last=2026-06-01", follow=True).text
    monkeypatch.setattr(exports, "WORKBOOK_CELLS", 100)
    assert "Choose CSV" in clerk.get(path, follow=True).text


@pytest.mark.parametrize(("party", "contract", "code"), [("1", "G", "0150"), ("2", "L", "0250")])
def test_a_plan_downloads_as_xml_that_imports_unchanged(market, sign_in, party, contract, code):
    staff, path = sign_in(make_user("staff", staff=[party])), f"/files/plans/{contract}/{tiny.DAY}.xml"
    assert f"W6_{code}_20260701_00_" in staff.get(path)["Content-Disposition"]
    for content in (staff.get(path).content, staff.get(f"{path}?format=zip").content):
        assert import_text(content).counts["plans"].unchanged == 1
    assert sign_in(make_user("other", staff=["4"])).get(path).status_code == 404
    assert staff.get(f"/files/plans/{contract}/2026-07-09.xml").status_code == 404
