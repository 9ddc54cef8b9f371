"""`python -m tests.support.screenshots` makes a scratch demo, and pictures of it in docs/images."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.support.chromium import PATIENCE_MS, QUIET, find_chromium
from tests.support.needs import PROJECT
from tests.support.processes import Installation

FOLDER = PROJECT / "docs" / "images"
WINDOW = {"width": 1366, "height": 900}


def signed_in(browser, url, name, password, language):
    page = browser.new_context(base_url=url, viewport=WINDOW, locale=language).new_page()
    page.set_default_timeout(PATIENCE_MS)
    page.context.add_cookies([{"name": "django_language", "value": language, "url": url}])
    page.goto("/sign-in/")
    page.fill("[name=username]", name)
    page.fill("[name=password]", password)
    page.press("[name=password]", "Enter")
    return page


def save(page, name, once_shown):
    page.wait_for_selector(once_shown)
    page.mouse.move(0, 0)
    picture = Image.open(io.BytesIO(page.screenshot(style="#news { display: none }"))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(FOLDER / name, optimize=True)
    print((FOLDER / name).relative_to(PROJECT))


def take(browser, url, password):
    staff = signed_in(browser, url, "generator", password, "en")
    save(staff, "home.png", ".chart svg")
    staff.locator("[id^=mismatch-]").first.click()
    save(staff, "mismatch.png", "#case .chart svg")
    staff.locator("#edit").click()
    staff.wait_for_selector("#strip .wrong")
    staff.locator("#strip .wrong").last.click()
    save(staff, "editor.png", "#grid .differs")
    save(signed_in(browser, url, "clerk", password, "ja"), "board.png", ".chart svg")


def main():
    chromium = find_chromium() or sys.exit("Chromium is not on PATH, and CHROMIUM does not name it.")
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Installation(Path(folder)) as portal:
        portal.manage("demo")
        _, url = portal.serve()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
            take(browser, url, Path(folder, "data", "demo-password").read_text())


if __name__ == "__main__":
    main()
