"""The `settle` command on a market of 100 contracts, beside that of an earlier release, taken from git."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path
from shutil import copytree, rmtree, which
from statistics import median

from benchmarks.harness import heading, in_turn, median_ratio, report, timed
from benchmarks.large_area import FINAL_SERIES, MONTH, scaled
from portal.demo.market import Market

RELEASE = "bd2960f"
PROJECT = Path(__file__).resolve().parent.parent
MARKET, ROUNDS = scaled(0.1), 7
SETTLE = ("settle", "--area", MARKET.area, "--stage", "shuseiho")


def unpack_release(folder: Path) -> bool:
    command = ["git", "-C", str(PROJECT), "archive", RELEASE]
    if not which("git") or (archive := subprocess.run(command, capture_output=True, check=False)).returncode:
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return True


def write_inputs(folder: Path) -> None:
    market = Market(MARKET)
    tables = list(market.master().items())
    tables += [item for day in MONTH for item in market.day(day).items() if item[0] in FINAL_SERIES]
    folder.mkdir()
    for name, table in tables:
        is_first = not (path := folder / f"{name}.csv").exists()
        with path.open("a", encoding="utf-8", newline="") as file:
            table.write_csv(file, header=is_first)


class Installation:
    """One version's code, with a SQLite database that it has made and filled itself."""

    def __init__(self, code: Path, data: Path, inputs: Path) -> None:
        self._code, self._data, self._filled = code, data, data.with_suffix(".filled")
        unset = ("DATABASE_URL", "REDIS_URL", "PYTHONDONTWRITEBYTECODE")
        self._env = {name: value for name, value in os.environ.items() if name not in unset}
        self._env |= {"PORTAL_DATA_DIR": str(data), "PYTHONPATH": str(code)}
        self._env["PORTAL_USE_SECOND_CORE"] = "false"
        self._manage("migrate")
        self._manage("import_files", str(inputs))
        copytree(data, self._filled)
        self.totals = self._manage(*SETTLE, "--month", f"{MONTH[0]:%Y-%m}").splitlines()[1:3]

    def _manage(self, *words: str) -> str:
        command = [sys.executable, "manage.py", *words]
        done = subprocess.run(command, cwd=self._code, env=self._env, capture_output=True, check=False)
        return done.stdout.decode() if done.returncode == 0 else sys.exit(done.stderr.decode())

    def month(self) -> float:
        rmtree(self._data)
        copytree(self._filled, self._data)
        return timed(partial(self._manage, *SETTLE, "--month", f"{MONTH[0]:%Y-%m}"))[0]

    def settled_day(self) -> float:
        """Nothing is left to calculate, so this is start-up with all that a run imports later."""
        return timed(partial(self._manage, *SETTLE, "--from", str(MONTH[0]), "--to", str(MONTH[0])))[0]


def main(folder: Path) -> None:
    if not unpack_release(folder / "release"):
        print(f"  Skipped: release {RELEASE} is taken from git's history, which is not here.")
        return
    write_inputs(folder / "inputs")
    old = Installation(folder / "release", folder / "old", folder / "inputs")
    new = Installation(PROJECT, folder / "new", folder / "inputs")
    if old.totals != new.totals:
        sys.exit("The release gives other totals.")
    old_month, month, old_start, start = in_turn(
        old.month, new.month, old.settled_day, new.settled_day, rounds=ROUNDS
    )
    heading(f"100 contracts and {MARKET.plants:,} plants, medians of {ROUNDS} runs in turn")
    report(f"Start-up, as settling a day that is stored already: {RELEASE}", median(old_start), "s")
    report("  this version", median(start), "s")
    report("  shorter by", 100 * (1 - median_ratio(start, old_start)), "%", at_least=33.4)
    report(f"The whole command for a month: {RELEASE}", median(old_month), "s")
    report("  this version (the totals agree)", median(month), "s")
    report("  shorter by", 100 * (1 - median_ratio(month, old_month)), "%")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="portal-bench-") as name:
        main(Path(name))
