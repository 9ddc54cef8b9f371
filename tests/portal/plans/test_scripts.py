"""Runs the unit tests of the editor's scripts, and holds the server's merge to the same cases as theirs."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from deno import find_deno_bin

from settlement.calc.plan_merge import merge
from settlement.calc.plans import Plan
from tests.portal.plans.scene import kwh, line

SCRIPTS = Path(__file__).with_name("scripts")
MERGES = json.loads((SCRIPTS / "merges.json").read_text())


@pytest.mark.parametrize("script", sorted(SCRIPTS.glob("*.test.js")), ids=lambda path: path.name)
def test_the_editors_scripts(script, tmp_path):
    settings = {"DENO_DIR": str(tmp_path), "DENO_NO_UPDATE_CHECK": "1", "NO_COLOR": "1"}
    command = [find_deno_bin(), "test", "--no-remote", "--no-npm", "--no-lock", "--no-check", script]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def _line(plant, first, second, priority=99):
    figures = kwh(0, s1=int(first), s2=int(second))
    return line("generation", figures, group="BX", point=plant, priority=int(priority))


@pytest.mark.parametrize("case", MERGES, ids=lambda case: case["name"])
def test_the_server_merges_as_the_editor_does(case):
    base, mine, theirs, expected = (
        Plan.of([_line(*text.split()) for text in case[name]])
        for name in ("base", "mine", "theirs", "merged")
    )
    merged = merge(base=base, mine=mine, theirs=theirs)
    assert (merged.plan.lines(), merged.clashes) == (expected.lines(), case["clashes"])
