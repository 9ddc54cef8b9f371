"""What these pages share."""

from collections.abc import Iterable
from datetime import date

from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from portal.models.drafts import Draft
from portal.queries.plans.sheets import PlanDay, plan_day
from portal.templatetags.figures import item_name, partner_name, slot_time
from portal.web.guards import Request
from settlement.calc.arrays import Flags
from settlement.calc.plan_differences import slot_runs
from settlement.calc.plan_edits import LineKey
from settlement.calc.plans import Item

MAX_RUNS = 4


def sheet_or_404(request: Request, contract: str, day: date, *, to_edit: bool = False) -> PlanDay:
    sheet = plan_day(request.user, contract, day, timezone.now())
    if sheet is None or (to_edit and not sheet.is_own):
        raise Http404
    return sheet


def preview_url(drafts: Iterable[Draft | str]) -> str:
    chosen = [draft.pk if isinstance(draft, Draft) else draft for draft in drafts]
    return f"{reverse('plans:preview')}?{urlencode({'draft': chosen}, doseq=True)}"


def line_name(key: LineKey) -> str:
    parts = (item_name(Item(key.item).name.lower()), key.group, key.point, partner_name(key.counterparty))
    return " ".join(filter(None, parts))


def hours(start: int, stop: int) -> str:
    return f"{slot_time(start + 1)[:5]}–{slot_time(stop)[-5:]}"


def hours_of(flags: Flags) -> str:
    runs = slot_runs(flags)
    return ", ".join([*(hours(*run) for run in runs[:MAX_RUNS]), *["…"] * (len(runs) > MAX_RUNS)])
