"""The names and the script in docs/compatibility.md."""

import pkgutil
import re
import subprocess
import sys

from tests.support import small_area
from tests.support.migrated import copy_migrated_database
from tests.support.needs import PROJECT
from tests.support.processes import Installation

PAGE = (PROJECT / "docs/compatibility.md").read_text()


def test_each_public_name_exists(monkeypatch):
    monkeypatch.setattr("portal.jobs.embedded.start_threads", lambda: None)
    names = re.findall(r"^\| `(portal\.[\w.]+)`", PAGE, re.MULTILINE)
    assert len(names) == 4
    assert all(map(pkgutil.resolve_name, names))


def test_the_script_settles_a_day(tmp_path):
    (inputs := tmp_path / "inputs").mkdir()
    for number, text in enumerate((*small_area.MASTER, *small_area.day_files(small_area.DAY))):
        (inputs / f"{number}.csv").write_text(text)
    copy_migrated_database(tmp_path / "data")
    script = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    command = [sys.executable, "-c", script, inputs, str(small_area.DAY), tmp_path / "results"]
    subprocess.run(command, cwd=PROJECT, env=Installation(tmp_path).env, check=True, capture_output=True)
    assert "007,960,9609,960,0,0,0" in (tmp_path / "results/charges.csv").read_text()
