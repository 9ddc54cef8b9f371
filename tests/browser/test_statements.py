import csv
from decimal import Decimal
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from tests.support import small_area as small
from tests.support.small_area import DAY
from tests.support.world import import_text, make_user, settle


@pytest.fixture
def retailer(committed_db):
    """Short by 20 kWh a slot at 10.01 yen in 確報, and by 30 at 12 yen in 修正報."""
    small.load()
    import_text("parameter,area,value,valid_from,source\ntax_percent,,10,2021-01-01,For this test\n")
    settle("tokyo", DAY, stage="kakuho")
    import_text(small.meters({"0302": 48}), small.prices(12, 9))
    settle("tokyo", DAY)
    return make_user("riverside", retailer=["0003"])


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name, exact=True).click()
    return download.value.path()


def test_a_retailer_downloads_its_month_and_follows_the_change_to_a_reading(retailer, browse):
    page = browse(retailer)
    page.get_by_role("link", name="January 2021").click()
    expect(page.locator(".stats")).to_contain_text("17,280")
    with downloaded(page, "CSV").open(encoding="utf-8-sig") as file:
        assert sum(Decimal(row["shortage_yen"]) for row in csv.DictReader(file)) == 17280

    page.get_by_role("link", name="Why it changed").click()
    expect(page.get_by_role("row", name="Meter readings changed Estimates")).to_contain_text("+4,805")
    expect(page.locator(".chart")).to_contain_text("+2,866")
    page.get_by_role("link", name="After the change").click()
    page.get_by_role("link", name="18:00–18:30").click()
    expect(page.get_by_role("row", name="Low voltage")).to_contain_text("48.000")


def test_on_a_phone_it_checks_the_bill_and_takes_the_year(retailer, browse):
    page = browse(retailer, width=375)
    page.get_by_role("link", name="January 2021").click()
    page.get_by_role("link", name="Check against your figures").click()
    content = f"date,slot,actual_kwh\n{DAY},1,170\n{DAY},2,180\n".encode()
    page.get_by_label("Your figures").set_input_files(
        {"name": "mine.csv", "mimeType": "text/csv", "buffer": content}
    )
    page.get_by_role("button", name="Show the differences").click()
    expect(page.get_by_role("row", name="00:00–00:30")).to_contain_text("Confirmed report")
    assert page.locator("main").bounding_box()["width"] <= 375

    page.goto("/statements/")
    page.get_by_role("button", name="Make the ZIP file").click()
    with ZipFile(downloaded(page, "Download the ZIP file")) as archive:
        assert "2021-01/statement_2021-01_007_0003_shuseiho.pdf" in archive.namelist()
