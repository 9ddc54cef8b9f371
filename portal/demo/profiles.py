"""A meter vendor's files: one read with a saved profile, one whose questions wait, and one in doubt."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal

from portal.demo.frame import Demo
from portal.demo.market import Table
from portal.jobs.runner import run_inline
from portal.queries.files.profiles import replies_of
from portal.queries.files.readings import readings_of
from portal.workflows.files.imports import queue_import
from portal.workflows.files.previews import queue_preview
from portal.workflows.files.profiles import save_profile
from settlement.file_store import StoredFile, store

ORDER = 11
DAY = timedelta(days=1)
PROFILE = "検針会社のデマンド値"


def _file(name: str, headings: Sequence[str], readings: Table, factor: int) -> StoredFile:
    """Returns the first point's day with a row for each slot, so importing it alters no figure."""
    assert readings.values is not None
    point, day = readings.rows[0][:2]
    figures = (Decimal(factor * value).scaleb(-readings.decimals) for value in readings.values[0].tolist())
    labels = ",".join([point, day, "estimate"][: len(headings) - 2])
    rows = (f"{labels},{slot},{figure}" for slot, figure in enumerate(figures, 1))
    return store(name, ["\n".join([",".join(headings), *rows]).encode("utf-8-sig")])


def load_vendor_files(demo: Demo, readings: Table) -> None:
    actor, now = demo.actor(), demo.at(demo.today, 3)
    in_kw = _file(
        "デマンド値.csv", ("供給地点特定番号", "日付", "区分", "コマ", "30分デマンド値(kW)"), readings, 2
    )
    replies = replies_of(actor, {in_kw.name: {"unit": "kW"}})
    answered = run_inline(queue_preview([in_kw], actor=actor, now=now, inline=True, replies=replies))
    save_profile(PROFILE, readings_of(answered), actor=actor, now=now)
    run_inline(queue_import([in_kw], actor=actor, now=now, inline=True))
    unclear = _file("使用電力量.csv", ("地点番号", "年月日", "コマ", "使用電力量(Wh)"), readings, 1000)
    run_inline(queue_preview([unclear], actor=actor, now=now, inline=True))
    in_kw_unsaid = _file(
        "推定値の再送.csv", ("供給地点特定番号", "日付", "区分", "コマ", "電力量"), readings, 2
    )
    run_inline(queue_preview([in_kw_unsaid], actor=actor, now=now, inline=True))


def fill(demo: Demo) -> None:
    load_vendor_files(demo, demo.market.day(demo.today - DAY)["meters_estimate"])
