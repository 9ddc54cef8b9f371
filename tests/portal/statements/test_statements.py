import csv
import html
import io
import re
from datetime import date, timedelta
from decimal import Decimal
from zipfile import ZipFile

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from billing.formats.content import Company
from billing.operations.issuing import bill_run
from portal.models import Job, Role
from settlement.actors import OPERATOR
from settlement.file_store import path_of
from settlement.formats.reports import excel
from settlement.operations.runs import publish_run
from tests.billing.scene import outside
from tests.support import small_area as small
from tests.support.reading import markup
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import import_text, run_jobs, settle

MONTH = "/statements/months/2021-01"
# 96 slots, each 20 kWh short at 10.01 yen, are 19,219.20 yen.
SHORTAGE = (1920, 19219, 1921)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def column_sum(rows, name):
    return sum(Decimal(row[name] or 0) for row in rows)


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def test_a_retailer_starts_at_its_months(runs, client_of):
    page = client_of("retailer").get("/", follow=True)
    assert [
        (row["summary"].account.contract, row["summary"].basis.stage) for row in page.context["rows"]
    ] == [("007", "shuseiho")]
    assert "19,219" in page.text


def test_before_any_report_the_list_says_so(db, client_of):
    small.load()
    settle("tokyo", DAY, is_held=True)
    assert "No report has been published yet" in client_of("retailer").get("/statements/").text


def test_a_clerk_searches_a_month_of_everyones(runs, client_of):
    def listed(**query):
        rows = client_of("tokyo").get("/statements/", query).context["rows"]
        return [row["summary"].party for row in rows]

    assert listed() == listed(period="nonsense") == ["0003", "0004", "0001", "0002"]
    assert listed(period="2021-01", q="yuki") == ["0002"]


def test_page_pdf_workbook_and_csv_agree_with_the_charge(runs, client_of):
    client, charge = client_of("retailer"), runs.shuseiho.charges.get(contract="007")
    assert (charge.shortage_kwh, charge.shortage_yen, charge.shortage_tax) == SHORTAGE
    assert client.get(f"{MONTH}/007/").context["statement"].amounts.shortage == SHORTAGE

    rows = rows_of(client.get(f"{MONTH}/007/statement.csv").content)
    assert [row["line"] for row in rows] == ["slot"] * 96 + ["total"]
    assert tuple(column_sum(rows, f"shortage_{unit}") for unit in ("kwh", "yen", "tax")) == SHORTAGE
    assert (rows[-1]["shortage_yen"], rows[-1]["shortage_total_yen"]) == ("-0.20", "19219")
    assert (rows[0]["contract"], rows[0]["party"], rows[0]["imbalance_kwh"]) == ('="007"', '="0003"', "-20")

    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{MONTH}/007/statement.xlsx").content))
    summary = {row[0]: row[1] for row in book["Summary"].values}
    labels = ("Volume (kWh)", "Amount before tax (yen)", "Tax at 10% (yen)")
    assert tuple(summary[label] for label in labels) == SHORTAGE
    slots = list(book["By slot"].values)
    assert (len(slots), slots[1][0], slots[1][8]) == (97, "007", 200.2)

    pages = pdf_pages(client.get(f"{MONTH}/007/statement.pdf").content)
    assert "Amount before tax (yen) 19,219 0 Tax at 10% (yen) 1,921 0" in pages[0]
    assert sum(page.count("150 170 0 20 200.20") for page in pages) == 96


@pytest.mark.parametrize(("room", "heights"), [(97, [97]), (49, [49, 49]), (48, [48, 48, 3])])
def test_slots_past_excels_last_row_continue_on_further_sheets(runs, client_of, monkeypatch, room, heights):
    def sheets():
        book = openpyxl.load_workbook(io.BytesIO(client.get(f"{MONTH}/007/statement.xlsx").content))
        return {sheet.title: list(sheet.values) for sheet in book if sheet.title.startswith("By slot")}

    client = client_of("retailer")
    heading, *slots = sheets()["By slot"]
    monkeypatch.setattr(excel, "SHEET_ROWS", room)
    parts = sheets()
    assert list(parts) == ["By slot", "By slot (2)", "By slot (3)"][: len(heights)]
    assert [(len(part), part[0]) for part in parts.values()] == [(height, heading) for height in heights]
    assert [row for part in parts.values() for row in part[1:]] == slots


def test_a_name_like_a_formula_stays_text(db, client_of):
    small.load()
    import_text("party,name,registration_number,address\n0004,=1+1,,\n")
    settle("tokyo", DAY)
    assert rows_of(client_of("member").get(f"{MONTH}/007/statement.csv").content)[0]["name"] == "'=1+1"
    book = openpyxl.load_workbook(
        io.BytesIO(client_of("retailer").get(f"{MONTH}/007/statement.xlsx").content)
    )
    assert [(cell.value, cell.data_type) for cell in book["Members' shares"][3][:2]] == [
        ("0004", "s"),
        ("=1+1", "s"),
    ]


def test_members_shares_add_up_and_a_member_sees_only_its_own(runs, client_of):
    shares = client_of("retailer").get(f"{MONTH}/007/").context["statement"].shares
    assert [(share.party, share.amounts.shortage) for share in shares] == [
        ("0003", (960, 9610, 961)),
        ("0004", (960, 9609, 960)),
    ]
    member = client_of("member")
    page = member.get(f"{MONTH}/007/")
    assert "9,609" in page.text
    assert not any(figure in page.text for figure in ("19,219", "9,610"))
    rows = rows_of(member.get(f"{MONTH}/007/statement.csv").content)
    assert (rows[0]["plan_kwh"], rows[0]["actual_kwh"], column_sum(rows, "shortage_yen")) == (
        "40",
        "50",
        9609,
    )
    assert member.get(f"{MONTH}/007/", {"member": "0003"}).status_code == 404


def test_each_date_takes_the_published_run_with_the_newest_inputs(runs, client_of):
    def shortages():
        found = client_of("retailer").get(f"{MONTH}/007/", {"stage": "sokuho"}).context["statement"]
        return [day.total.shortage_kwh // 48 for day in found.days]

    import_text(small.meters({"0302": 48}, NEXT_DAY))
    held = settle("tokyo", NEXT_DAY, stage="sokuho", is_held=True)
    settle("tokyo", DAY, NEXT_DAY, "sokuho", is_trial=True)
    assert shortages() == [20, 20]
    import_text(small.meters({"0302": 56}, NEXT_DAY))
    settle("tokyo", NEXT_DAY, stage="sokuho")
    publish_run(held.pk, actor=OPERATOR, now=timezone.now())
    assert shortages() == [20, 40]


def test_a_later_stage_of_a_few_days_does_not_stand_for_the_month(db, client_of):
    small.load(DAY, NEXT_DAY)
    settle("tokyo", DAY, NEXT_DAY, "sokuho")
    settle("tokyo", DAY)
    client = client_of("retailer")
    assert client.get("/statements/").context["rows"][0]["summary"].basis.stage == "sokuho"
    assert client.get(f"{MONTH}/007/").context["statement"].stage == "sokuho"


def test_each_holder_has_its_own_days(db, client_of):
    small.load(DAY, NEXT_DAY)
    heading = "contract,party,kind,area,valid_from,valid_to,effective_from"
    import_text(f"{heading}\nGY,0001,generation,tokyo,2016-04-01,,{NEXT_DAY}\n")
    settle("tokyo", DAY, NEXT_DAY)
    for name, day in (("y", DAY), ("x", NEXT_DAY)):
        assert [d.date for d in client_of(name).get(f"{MONTH}/GY/").context["statement"].days] == [day]
    assert client_of("y").get(f"{MONTH}/GY/", {"holder": "0001"}).status_code == 404
    assert "changed hands" in client_of("tokyo").get(f"{MONTH}/GY/").text


def test_a_run_across_a_change_of_tax_is_rounded_on_each_side_of_it(db, client_of):
    days = date(2019, 9, 30), date(2019, 10, 1)
    small.load(*days)
    run = settle("tokyo", *days)
    found = (
        client_of("retailer").get(reverse("statements:explain", args=[run.pk, "007"])).context["statement"]
    )
    assert [(p.tax_rate, p.amounts.shortage.tax, p.shortage_rounding_sen) for p in found.periods] == [
        (8000, 768, -60),
        (10000, 960, -60),
    ]


def test_a_statement_says_whether_it_is_what_was_billed_and_its_slots_can_be_questioned(db, client_of):
    def bill(run):
        bill_run(run, operator=Company("", "", ""), actor=OPERATOR, now=timezone.now())

    import_text(*small.MASTER, *small.day_files(last := date(2021, 1, 31)))
    import_text(small.MASTER[1].replace("2016-04-01", str(last)))
    client = client_of("retailer")
    bill(settle("tokyo", last.replace(day=1), last))
    assert "The documents add up to this statement" in client.get(f"{MONTH}/007/").text
    import_text(small.prices(9, 8, last))
    run = settle("tokyo", last.replace(day=1), last)
    assert "differs from what has been billed" in client.get(f"{MONTH}/007/").text
    bill(run)
    page = client.get(f"{MONTH}/007/")
    assert ([document.yen for document in page.context["documents"]], page.context["is_as_billed"]) == (
        [9609, 8640 - 9609],
        True,
    )
    assert client_of("member").get(f"{MONTH}/007/").context["documents"] == []

    slot = reverse("statements:explain-slot", args=[run.pk, "007", last, 37])
    (link,) = re.findall(r'href="([^"]+)">Question this line', markup(client.get(slot)))
    form = client.get(html.unescape(link))
    assert form.context["document"] == page.context["documents"][-1]
    assert form.context["form"].initial == {"day": "2021-01-31", "tax_rate": "10000", "slot": "37"}
    assert "Question this line" not in client_of("tokyo").get(slot).text

    import_text(outside("007,2021-01,900,8000,800,0,0,0,OLD-7", more=",number"))
    assert "OLD-7" not in client.get(f"{MONTH}/007/").text
    bill(settle("tokyo", last.replace(day=1), last))
    page = client.get(f"{MONTH}/007/")
    assert (page.context["documents"][-1].yen, page.context["is_as_billed"]) == (-8000, True)
    assert "OLD-7" in page.text
    assert "OLD-7" not in client_of("member").get(f"{MONTH}/007/").text


@pytest.fixture
def year_job(runs, client_of):
    small.load(april := date(2021, 4, 1), march := date(2021, 3, 31))
    settle("tokyo", march, april, "sokuho")
    client_of("retailer").post("/statements/years/", {"year": 2020, "party": "0003"})
    run_jobs()
    return Job.objects.get(kind="statement_year")


def test_a_fiscal_year_comes_in_a_zip(year_job, client_of):
    client, url = client_of("retailer"), reverse("statements:year-file", args=[year_job.pk])
    assert url in client.get(reverse("jobs:detail", args=[year_job.pk])).text
    archive = ZipFile(io.BytesIO(client.get(url).content))
    totals = rows_of(archive.read("summary.csv"))
    assert [(row["last_date"], row["stage"], row["shortage_yen"]) for row in totals] == [
        ("2021-01-13", "shuseiho", "19219"),
        ("2021-03-31", "sokuho", "9609"),
    ]
    assert len(archive.namelist()) == 7
    for suffix in ("pdf", "xlsx", "csv"):
        alone = client.get(f"{MONTH}/007/statement.{suffix}").content
        assert archive.read(f"2021-01/statement_2021-01_007_0003_shuseiho.{suffix}") == alone


def test_a_zip_is_only_for_whoever_may_still_see_it(year_job, client_of):
    url = reverse("statements:year-file", args=[year_job.pk])
    assert client_of("member").get(url).status_code == 404
    path_of(year_job.result["sha256"]).unlink()
    assert "no longer kept" in client_of("retailer").get(url, follow=True).text
    Role.objects.filter(party="0003").update(party="0002")
    assert client_of("retailer").get(url).status_code == 404


def test_a_zip_of_another_party_or_of_nothing_is_refused(runs, client_of):
    client_of("member").post("/statements/years/", {"year": 2020, "party": "0003"})
    assert not Job.objects.filter(kind="statement_year").exists()
    job_page = client_of("tokyo").post("/statements/years/", {"year": 2020, "party": "nobody"}).url
    run_jobs()
    assert "nobody has no statement in fiscal year 2020" in client_of("tokyo").get(job_page).text


def test_queries_do_not_grow_with_days_or_months(runs, client_of):
    client = client_of("retailer")

    def counts():
        for url in ("/statements/", f"{MONTH}/007/?stage=sokuho"):
            with CaptureQueriesContext(connection) as queries:
                client.get(url)
            yield len(queries)

    client.get("/statements/")  # The first page of a session fills caches.
    few = list(counts())
    days = [DAY + timedelta(days=offset) for offset in (2, 3, 30, 60)]
    small.load(*days)
    for day in days:
        settle("tokyo", day, stage="sokuho")
    assert list(counts()) == few
