"""Stores this version's interface, and a sample of each mode. Run it once for each release."""

import json
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.releases.samples import EXPECTED, HERE, portal_in, read, stored_rows, unpack
from tests.support.needs import PROJECT

PLACES = {"operator": "", "participant": "participant"}  # Of the samples, in the release's folder.
STORE_INTERFACE = "from tests.releases.interface import store_interface; store_interface({!r})"


def current_version():
    """Not the installed metadata's, which lags behind until the project is installed again."""
    return tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["version"]


def _refuse_local_paths(data, scratch):
    paths = [str(path).encode() for path in (PROJECT, scratch, sys.prefix)]
    for file in filter(Path.is_file, data.rglob("*")):
        content = file.read_bytes()
        if found := [path.decode() for path in paths if path in content]:
            sys.exit(f"Nothing was stored, since {file.name} holds the path {found[0]}.")


def _store_sample(sample, mode, scratch):
    """Builds it, then reads a copy as the tests will. Returns its tables' numbers of rows."""
    sample.mkdir()
    portal_in(scratch / mode, mode).python("-m", "tests.releases.building", sample)
    copy = portal_in(scratch / f"{mode}-copy", mode)
    unpack(sample, copy)
    _refuse_local_paths(copy.folder, scratch)
    script = json.loads((sample / EXPECTED).read_bytes())
    found = read(copy, script, "migrate")
    if faults := found["not reused"] + found["failed jobs"]:
        sys.exit(f"Nothing was stored, since the {mode}'s sample would fail its test: {faults}")
    expected = script | {name: found[name] for name in ("confirmed", "figures")}
    (sample / EXPECTED).write_text(json.dumps(expected, ensure_ascii=False) + "\n", encoding="utf-8")
    return stored_rows(sample)


def main():
    target = HERE / current_version()
    if target.exists():
        sys.exit(f"{target} is there already, and what a release stored is never replaced.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        release = scratch / "release"
        counts = [_store_sample(release / place, mode, scratch) for mode, place in PLACES.items()]
        portal_in(scratch / "operator", "operator").manage("shell", "-c", STORE_INTERFACE.format(target.name))
        shutil.copytree(release, target, copy_function=shutil.copyfile)
    size = sum(file.stat().st_size for file in target.rglob("*") if file.is_file())
    print(f"Stored {size:,} bytes in {target.relative_to(PROJECT)}, and the interface.")
    empty = [table for table in sorted(counts[0]) if not any(rows[table] for rows in counts)]
    print("Tables that are empty in both samples:", ", ".join(empty) or "none")


if __name__ == "__main__":
    main()
