import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.billing import scene
from tests.support import small_area as small
from tests.support.world import make_user


@pytest.fixture
def billed(committed_db, settings):
    settings.OPERATOR = scene.GRID._asdict()
    scene.load()
    scene.bill(scene.MARCH)
    scene.bill(scene.APRIL)


def test_from_a_corrected_price_file_to_the_retailers_refund(billed, browse):
    clerk = browse(make_user("first", clerk=["tokyo"]))
    clerk.goto("/billing/rebilling/")
    clerk.get_by_role("link", name="Open a case").click()
    clerk.get_by_label("Cause of the miscalculation").fill("単価の誤算定")
    clerk.get_by_label("First month").fill("2021-03")
    clerk.get_by_label("Last month").fill("2021-04")
    clerk.get_by_role("button", name="Open the case").click()
    rows = [(f"tokyo,{day},shortage,final", 9) for day in scene.DAYS]
    content = small.series("area,date,side,status", rows).encode()
    clerk.get_by_label("Corrected files").set_input_files(
        {"name": "prices.csv", "mimeType": "text/csv", "buffer": content}
    )
    clerk.get_by_role("button", name="Load and settle again").click()
    # In each month 19,219 yen and 1,921 of tax become 17,280 and 1,728.
    expect(clerk.get_by_role("row", name="Riverside Retail")).to_contain_text("−4,264")
    expect(clerk.get_by_role("row", name="FY2020")).to_contain_text("−2,132")
    clerk.get_by_role("button", name="Ask for approval").click()
    expect(clerk.locator("h1")).to_contain_text("Awaiting approval")

    approver = browse(make_user("second", clerk=["tokyo"]))
    approver.goto(clerk.url)
    approver.once("dialog", lambda dialog: dialog.accept())
    approver.get_by_role("button", name="Approve and issue").click()
    expect(approver.locator("h1")).to_contain_text("Re-billed")

    retailer = browse(make_user("riverside", retailer=["0003"]))
    retailer.goto("/notices/")
    retailer.get_by_text("a refund of 4,264 yen").click()
    expect(retailer.get_by_role("row", name="Price changed")).to_contain_text("−4,264")
    with retailer.expect_download() as download:
        retailer.get_by_role("link", name="PDF TOKYO-0000005").click()
    printed = PdfReader(download.value.path()).pages[0].extract_text()
    for wanted in (
        "修正請求書",
        "ご返金額",
        "2,132 円",
        "19,219",
        "17,280",
        "-1,939",
        "TOKYO-0000001",
        "単価の誤算定",
    ):
        assert wanted in printed
