"""Things that a developer's machine may lack. In CI their absence is a failure, not a skip."""

import os
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared_folder():
    folder = PROJECT.parent / "shared"
    if not (folder / "cases").is_dir():
        lacking("The folder ../shared, with the reference cases and published data, is not there.")
    return folder
