"""The system's Chromium. This needs no Django settings, so that a plain script can use it."""

import os
import shutil

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PATIENCE_MS = 60_000


def find_chromium():
    """The headless shell comes first. It draws the same pages without a browser's windows round them."""
    names = (
        os.environ.get("CHROMIUM", "chromium-headless-shell"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)
