"""How often sound figures are doubted, and how often a planted fault is pointed out: see docs/doubts.md.

Arguments choose among the parts: series, cases, days, operator and participant.
"""

import csv
import io
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from django.core.management import call_command

from benchmarks.harness import SHARED, on_scratch_portal
from settlement.calc.arrays import SLOTS
from settlement.calc.doubts import NOTICEABLE_KWH, WEEK, Given, Known, against_earlier_days
from settlement.calc.likeness import EVERY, FACTORS, SHIFTS, Figures, Pattern

Tally = dict[str, Counter[tuple[Pattern, bool]]]  # By data: each fault, and whether the right thing was said.


def planted(figures: Any, fault: Pattern) -> Any:
    if fault in SHIFTS:
        return np.roll(figures, 1 if fault == Pattern.LATE else -1, axis=1)
    return np.where(figures > 0, figures * FACTORS.get(fault, 1), figures)


def _columns(paths: list[Path], encoding: str, skip: int, *columns: int) -> list[Figures]:
    rows = [row for path in paths for row in csv.reader(path.read_text(encoding).splitlines()[skip:]) if row]
    cells = ([row[column] or "nan" for row in rows] for column in columns)
    return [np.array(column, dtype=np.float32).reshape(-1, SLOTS) for column in cells]


def real_series(data: Path) -> Iterator[tuple[str, str, Figures]]:
    """Yields each series' name, its first day, and a row for each day."""
    load, solar = _columns(sorted(data.glob("load/site/*.csv")), "utf-8", 1, 2, 3)
    yield "site load", "2024-01-01", load[:59]  # The days are 2024's, without 29 February.
    yield "site load", "2024-03-01", load[59:]
    yield "site solar", "2024-01-01", solar
    names = {"demand": 2, "LNG": 4, "solar": 11, "wind": 13}
    tokyo = _columns(sorted(data.glob("load/tepco/eria*.csv")), "utf-8", 2, *names.values())
    yield from ((f"Tokyo {name}", "2025-04-01", mw * 500) for name, mw in zip(names, tokyo, strict=True))
    for path in sorted(data.glob("prices/jepx/spot_summary_*.csv")):
        yield "Tokyo spot prices", f"{path.stem[-4:]}-04-01", _columns([path], "cp932", 1, 8)[0]


def of_series(shared: Path) -> Tally:
    """Each day, and then each week, is a file of one series, and the days before it are sound."""
    tally: Tally = defaultdict(Counter)
    for name, first, figures in real_series(shared / "data"):
        days = datetime.fromisoformat(first).toordinal() + np.arange(len(figures))
        for label, length in (("a day", 1), ("a week", WEEK)):
            for start in range(WEEK, len(days) - length + 1, length):
                rows, zeros = slice(start - WEEK, start + length), np.zeros(WEEK + length, dtype=np.int64)
                for fault in (Pattern.NONE, *EVERY):
                    sent = planted(figures[start : start + length], fault).astype(np.float32)
                    known = Known(1, days[rows].tolist())
                    known.lay(zeros, days[rows], np.concatenate((figures[start - WEEK : start], sent)))
                    given = Given(zeros[WEEK:], days[rows][WEEK:], zeros[WEEK:], sent)
                    found = against_earlier_days(
                        given, known, noticeable=0 if "prices" in name else NOTICEABLE_KWH
                    )
                    tally[f"{name}, {label}"][fault, bool(fault in found if fault else not found.any())] += 1
    return tally


def of_imports(name: str, work: Callable[[], None], faults: Sequence[Pattern] = ()) -> Tally:
    """Plants each fault in each file of readings, prices or plans that `work` imports, one at a time."""
    from settlement.operations import importing
    from settlement.operations.doubts import doubts_about
    from settlement.operations.doubts.notes import CODES

    tally: Tally = defaultdict(Counter)

    def with_faults(series: Any, plans: Any, *rest: Any) -> Any:
        sound = doubts_about(series, plans, *rest)
        print(*(f"  {note}\n" for note in sound), end="", sep="")
        kinds = series.keys() & {"meters", "prices"}
        parts = (part for kind in kinds for part in series[kind].partitions.values())
        for records in {r for part in parts for r in part} | {draft.records for draft in plans.all()}:
            counts, values = tally[f"{name}, {records.layout.name}"], records.values
            counts[Pattern.NONE, all(note.file != records.file for note in sound)] += 1
            for fault in faults:
                records.values = np.rint(planted(values, fault)).astype(np.int64)
                said = {(note.file, note.params["doubt"]) for note in doubts_about(series, plans, *rest)}
                counts[fault, (records.file, CODES[fault]) in said] += 1
            records.values = values
        return sound

    with patch.object(importing, "doubts_about", with_faults):
        work()
    return tally


def _calls(step: Path, by_day: bool) -> list[dict[str, bytes]]:
    """Returns the step's files by name: in one call, or the master data and then each day's rows."""
    calls: dict[bytes, dict[str, bytes]] = defaultdict(dict)
    for path in sorted(step.iterdir()):
        heading, *lines = path.read_bytes().splitlines(keepends=True)
        names = heading.split(b",")
        for line in lines:
            files = calls[line.split(b",")[names.index(b"date")] if by_day and b"date" in names else b""]
            files[path.name] = files.get(path.name, heading) + line
    return [calls[day] for day in sorted(calls)]


def of_case(folder: Path, by_day: bool) -> Tally:
    from portal.catalogue import CATALOGUE
    from settlement.actors import OPERATOR
    from settlement.file_store import store
    from settlement.operations.importing import Import

    def work() -> None:
        for call in (call for step in sorted(folder.glob("[0-9]-*")) for call in _calls(step, by_day)):
            files = [store(name, [content]) for name, content in call.items()]
            Import(actor=OPERATOR, now=datetime.now(UTC), catalogue=CATALOGUE).add_files(files).commit()

    return of_imports("cases by day", work, EVERY) if by_day else of_imports("cases", work)


def of_demo(mode: str) -> Tally:
    return of_imports(f"{mode} demo", lambda: call_command("demo", verbosity=0, stdout=io.StringIO()))


def tallies(shared: Path, part: str) -> list[Tally]:
    if part == "series":
        return [of_series(shared)]
    if part in ("cases", "days"):
        folders = sorted(shared.glob("cases/*"))
        return [on_scratch_portal("", of_case, folder, part == "days") for folder in folders]
    os.environ["PORTAL_MODE"] = part
    return [on_scratch_portal("", of_demo, part)]


def main(shared: Path, parts: list[str]) -> None:
    total: Tally = defaultdict(Counter)
    for name, counts in (item for part in parts for tally in tallies(shared, part) for item in tally.items()):
        total[name] += counts
    print("Data | Files | False alarms |", " | ".join(fault.name.lower() for fault in list(Pattern)[1:]))
    for name, counts in total.items():
        files, tried = counts[Pattern.NONE, True] + counts[Pattern.NONE, False], {f for f, _ in counts}
        shares = (f"{100 * counts[f, True] / files:.0f}" if f in tried else "-" for f in list(Pattern)[1:])
        print(name, files, counts[Pattern.NONE, False], *shares, sep=" | ")


if __name__ == "__main__":
    if SHARED.is_dir():
        main(SHARED, sys.argv[1:] or ["series", "cases", "days", "operator", "participant"])
    else:
        print("  Skipped: the folder ../shared, with the published data, is not there.")
