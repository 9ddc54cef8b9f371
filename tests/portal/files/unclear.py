"""Files that raise questions, over the tiny market."""

import io
import zipfile

from django.utils import timezone

from portal.access import viewer_of
from portal.jobs.runner import run_inline
from portal.queries.files.profiles import replies_of
from portal.queries.files.readings import readings_of
from portal.workflows.files.previews import queue_preview
from portal.workflows.files.profiles import save_profile
from settlement.file_store import store
from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from tests.support import tiny


def in_kw(kw=140, point="01"):
    """It raises `unit`. Without a point, it raises that too."""
    heading, label = ("地点番号,", f"{point},") if point else ("", "")
    rows = (f"{label}{tiny.DAY},final,{slot},{kw}\n" for slot in range(1, 49))
    return f"{heading}日付,quality,コマ,デマンド値(kW)\n" + "".join(rows)


def zipped(contents):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def stored_kwh(point="01"):
    (wh,) = set(Readings("tokyo", tiny.DAY, latest_number()).best({point: 0})[0].ravel().tolist())
    return wh / 1000


def previewed(user, unit=""):
    actor, files = viewer_of(user).as_clerk, [store("1.csv", [in_kw().encode()])]
    replies = replies_of(actor, {"1.csv": {"unit": unit}} if unit else {}, "-")
    return run_inline(queue_preview(files, actor=actor, now=timezone.now(), inline=True, replies=replies))


def profile_of(user, unit="kW", name="Vendor", **options):
    readings = readings_of(previewed(user, unit))
    return save_profile(name, readings, actor=viewer_of(user).as_clerk, now=timezone.now(), **options)
