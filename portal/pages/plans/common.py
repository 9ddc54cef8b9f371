"""The address of a preview, and the names of lines and hours, which several of these pages show."""

from collections.abc import Iterable

from django.urls import reverse
from django.utils.http import urlencode

from portal.models.drafts import Draft
from portal.templatetags.figures import item_name, partner_name, slot_time
from settlement.calc.arrays import Flags
from settlement.calc.plan_differences import slot_runs
from settlement.calc.plan_edits import LineKey
from settlement.calc.plans import Item

MAX_RUNS = 4


def preview_url(drafts: Iterable[Draft | str]) -> str:
    chosen = [draft.pk if isinstance(draft, Draft) else draft for draft in drafts]
    return f"{reverse('plans:preview')}?{urlencode({'draft': chosen}, doseq=True)}"


def mend_parts(value: str) -> tuple[str, str, str]:
    """Returns the item, counterparty and version in the value of a finding's button."""
    item, counterparty, version, *_ = *value.split(":"), "", ""
    return item, counterparty, version


def line_name(key: LineKey) -> str:
    parts = (item_name(Item(key.item).name.lower()), key.group, key.point, partner_name(key.counterparty))
    return " ".join(filter(None, parts))


def hours(start: int, stop: int) -> str:
    """Returns the times of a range of slots, counted from 0, such as "09:00–10:30"."""
    return f"{slot_time(start + 1)[:5]}–{slot_time(stop)[-5:]}"


def hours_of(flags: Flags) -> str:
    """Returns the times of the first few runs of flagged slots."""
    runs = slot_runs(flags)
    return ", ".join([*(hours(*run) for run in runs[:MAX_RUNS]), *["…"] * (len(runs) > MAX_RUNS)])
