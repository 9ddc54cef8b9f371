"""Chromium against the portal, served from the test's own database."""

import threading

import pytest
from django.db import connections
from playwright.sync_api import expect, sync_playwright

from tests.support.chromium import PATIENCE_MS, QUIET, find_chromium
from tests.support.needs import lacking
from tests.support.world import PASSWORD, run_jobs


@pytest.fixture(scope="module")
def chromium():
    path = find_chromium() or lacking("Chromium is not on PATH, and CHROMIUM does not name it.")
    expect.set_options(timeout=PATIENCE_MS)
    connection = connections["default"]
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright's event loop runs in this thread. Django would then make a second connection, which
        # does not know what `committed_db` has to restore.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        connections["default"] = connection
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def worker(committed_db):
    """Runs jobs in a thread as they are queued."""
    stop = threading.Event()

    def work():
        while not stop.wait(0.1):
            run_jobs()
        connections.close_all()

    thread = threading.Thread(target=work)
    thread.start()
    yield
    stop.set()
    thread.join()


@pytest.fixture
def browse(chromium, committed_db, live_server, worker):
    """Gives a page that has signed in as a user. A script error or a server error fails the test."""
    contexts, errors = [], []

    def signed_in(user, language="en", width=1360):
        context = chromium.new_context(base_url=live_server.url, viewport={"width": width, "height": 900})
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.add_cookies([{"name": "django_language", "value": language, "url": live_server.url}])
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda m: "Content Security Policy" in m.text and errors.append(m.text))
        page.on("response", lambda r: r.status >= 500 and errors.append(f"{r.status} from {r.url}"))
        page.goto("/sign-in/")
        page.fill("[name=username]", user.username)
        page.fill("[name=password]", PASSWORD)
        page.press("[name=password]", "Enter")
        page.wait_for_selector(".sidebar")
        return page

    yield signed_in
    for context in contexts:
        context.close()
    assert not errors
