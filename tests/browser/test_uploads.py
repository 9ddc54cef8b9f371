from playwright.sync_api import expect

from tests.portal.files.unclear import in_kw
from tests.support import tiny
from tests.support.tiny import first_reading
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user


def upload(page, first_cell):
    text = f"検針値\r\n地点,日付,区分,{SLOT_HEADINGS}\r\n01,R8.7.1,確定,{first_cell},{flat(60)[3:]}\r\n"
    file = {"name": "検針.csv", "mimeType": "text/csv", "buffer": text.encode("cp932")}
    page.get_by_label("Files to import").set_input_files(file)
    page.get_by_role("button", name="Check the files").click()


def test_a_clerk_mends_a_refused_file_previews_it_and_saves_it(committed_db, browse):
    import_text(*tiny.MASTER, tiny.readings())
    page = browse(make_user("clerk", clerk=["tokyo"]), width=375)
    page.goto("/files/upload/")
    upload(page, "約60")
    expect(page.get_by_text("This is not a number.")).to_be_visible()
    with page.expect_download() as errors:
        page.get_by_role("link", name="CSV", exact=True).click()
    assert "確定,約60,60" in errors.value.path().read_text("utf-8-sig")

    page.get_by_role("link", name="Upload other files").click()
    upload(page, "６１．５")
    expect(page.get_by_text("CP932")).to_be_visible()
    expect(page.get_by_text("60.000 ⇒ 61.500")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert first_reading() == 60_000

    page.get_by_role("button", name="Save the import").click()
    expect(page.get_by_text("stored as change")).to_be_visible()
    assert first_reading() == 61_500


def test_a_clerk_answers_a_question_and_saves_a_profile(committed_db, browse):
    import_text(*tiny.MASTER, tiny.readings())
    page = browse(make_user("clerk", clerk=["tokyo"]), width=375)
    page.goto("/files/upload/")
    file = {"name": "kw.csv", "mimeType": "text/csv", "buffer": in_kw().encode()}
    page.get_by_label("Files to import").set_input_files(file)
    page.get_by_role("button", name="Check the files").click()
    page.get_by_label("(likely)").check()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.get_by_role("button", name="Check again with these answers").click()
    page.get_by_label("Name of the profile").fill("Vendor")
    page.get_by_role("button", name="Save the profile").click()
    expect(page.get_by_text("The profile Vendor was saved.")).to_be_visible()
    page.get_by_role("button", name="Save the import").click()
    expect(page.get_by_text("stored as change")).to_be_visible()
    assert first_reading() == 70_000
