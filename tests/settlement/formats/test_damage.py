"""A damaged file is refused cleanly or read rightly. Any other exception fails these tests."""

import os
import re
from contextlib import suppress
from random import Random

import pytest

from settlement.problems import Refused
from tests.settlement.formats import messages
from tests.settlement.formats.files import PLANS, rows_of, unzipped, workbook, zipped
from tests.settlement.formats.forms import Form, random_table
from tests.settlement.formats.xls import old_workbook

ROUNDS = int(os.environ.get("DAMAGE_ROUNDS", 150))
PLAN_ROWS = [
    ["G", "2026-07-01", item, group, point, other, "", "", *range(start, start + 48)]
    for item, group, point, other, start in [("generation", "G1", "P", "", 990), ("sale", "", "", "L", 5)]
]
GRID = [PLANS.strip().split(","), *PLAN_ROWS]
PLAN = "".join(",".join(map(str, row)) + "\n" for row in GRID)


def damaged(content, rng):
    at, span = rng.randrange(len(content)), rng.choice((1, 1, 2, 30))
    before, here, after = content[:at], content[at : at + span], content[at + span :]
    flipped = bytes([here[0] ^ 1 << rng.randrange(8)]) + here[1:]
    middle = rng.choice(
        (b"", here * 2, flipped, rng.randbytes(span), bytes([rng.choice(b'",\n\0<>&9-')]) + here)
    )
    return before if rng.random() < 0.1 else before + middle + after


def attempts(content, damage=damaged):
    """What was read from each damaged copy that was not refused."""
    for seed in range(ROUNDS):
        try:
            yield seed, rows_of(damage(content, Random(seed)))
        except Refused as refused:
            is_clear = all(problem.file and problem.cause for problem in refused.problems)
            assert refused.problems and is_clear, seed  # noqa: PT017, PT018


@pytest.mark.parametrize("content", [zipped({"plan.csv": PLAN}), workbook(GRID)], ids=["zip", "workbook"])
def test_a_damaged_archive_never_gives_other_data(content):
    expected = rows_of(PLAN)
    assert [seed for seed, rows in attempts(content) if rows != expected] == []


def test_a_damaged_plan_message_never_gives_other_figures():
    """Every figure is in some total. A code or a day can become another, which master data then refuses."""
    content = messages.generation_plan().encode()
    expected = [row[8:] for row in rows_of(content)]
    assert [seed for seed, rows in attempts(content) if [row[8:] for row in rows] != expected] == []


def test_a_plan_that_gains_or_loses_a_separator_or_a_quote_never_gives_other_data():
    def slip(text, rng):
        if rng.random() < 0.5:
            at = rng.choice([match.start() for match in re.finditer("[,\n]", text)])
            return text[:at] + text[at + 1 :]
        at = rng.randrange(len(text))
        return text[:at] + rng.choice(',;"\n') + text[at:]

    expected = rows_of(PLAN)
    assert [seed for seed, rows in attempts(PLAN, slip) if rows != expected] == []


def test_damage_inside_a_workbooks_parts_crashes_nothing():
    def inside(content, rng):
        parts = unzipped(content)
        name = rng.choice([name for name in parts if name.startswith("xl/") and "theme" not in name])
        return zipped(parts | {name: damaged(parts[name], rng)})

    assert 0 < len(list(attempts(workbook(GRID), inside))) < ROUNDS


@pytest.mark.parametrize(
    "content",
    [messages.one_day("01", [1] * 48), messages.final_usage(messages.usage("01", 2))],
    ids=["W4", "W5"],
)
def test_a_damaged_meter_message_crashes_nothing(content):
    assert len(list(attempts(content.encode()))) < ROUNDS / 2


def test_damage_to_any_form_changes_only_the_row_that_it_hit():
    """One wrong digit cannot be seen. It must not spread: at worst, the rows after a cut are gone."""
    for seed in range(ROUNDS // 2):
        table = random_table(Random(seed))
        content = Form(seed).write(table)
        for attempt in range(3):
            with suppress(Refused):
                rows = rows_of(damaged(content, Random(seed * 3 + attempt)))
                given = {row[: len(table.rows[0])] for row in rows}  # Without the optional columns.
                assert len(given - set(table.rows)) <= 2, (seed, attempt)


def test_a_damaged_old_workbook_crashes_nothing():
    """It has no checksum, so a changed figure cannot be seen."""

    def overwritten(content, rng):
        at = rng.randrange(len(content))
        return content[:at] + rng.randbytes(2) + content[at + 2 :]

    assert 0 < len(list(attempts(old_workbook(GRID), overwritten))) < ROUNDS
