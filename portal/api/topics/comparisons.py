"""Why it changed: the waterfall between two runs, or between two stages of a month."""

from datetime import date
from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404

from portal.access import visible
from portal.access.statements import complete_runs, readable_comparisons
from portal.api import fields as f
from portal.api.common import Amounts, JobShape
from portal.api.routes import Call, Routes
from portal.models import Job
from portal.pages.statements.subjects import month_bases
from portal.web.guards import EVERYONE
from portal.workflows.comparisons import queue_comparison
from settlement.calc.causes import Cause
from settlement.calc.waterfall import KINDS
from settlement.models import Comparison, ContractComparison
from settlement.queries.bases import Basis
from settlement.queries.comparisons import area_waterfall, changes_by_day, find_comparison, waterfall_of

api = Routes("statements")
RUNS = ("comparisons/<int:before>/<int:after>/", "run-comparison", EVERYONE)
STAGES = (
    "areas/<area:area>/months/<month:month>/comparisons/<slug:before>/<slug:after>/",
    "stage-comparison",
    EVERYONE,
)


class CausePart(f.Shape):
    cause = f.choice(Cause)
    amounts = Amounts()


class DayPart(f.Shape):
    """Unrounded."""

    date = f.Day()
    cause = f.choice(Cause)
    shortage_kwh = f.Int()
    shortage_sen = f.Int()
    surplus_kwh = f.Int()
    surplus_sen = f.Int()


class Waterfall(f.Shape):
    """`before` and the parts add up to `after`, in every figure."""

    contract = f.Text()
    party = f.Text()
    before = Amounts()
    parts = CausePart(many=True, help_text="In the order in which they are applied.")
    after = Amounts()
    days = DayPart(many=True, allow_null=True, help_text="Only when a contract is asked for.")


NetByKind = type("NetByKind", (f.Shape,), {f"{kind}_kwh": f.Int(source=kind) for kind in KINDS})


class AreaPart(f.Shape):
    cause = f.choice(Cause)
    net = NetByKind()


class AreaWaterfall(f.Shape):
    before = NetByKind()
    parts = AreaPart(many=True)
    after = NetByKind()


class ComparisonShape(f.Shape):
    is_ready = f.Flag(help_text="If not, POST to the same address to have it worked out.")
    contracts = Waterfall(many=True)
    area = AreaWaterfall(allow_null=True, help_text="The area's net imbalance. For clerks.")


class ComparisonFilters(f.Query):
    contract = f.Code()
    party = f.Code()


def _waterfall(row: ContractComparison, *, by_day: bool) -> dict[str, Any]:
    fall, days = waterfall_of(row), None
    if by_day:
        changes = changes_by_day(row).items()
        days = [
            {"date": d, "cause": c, **part._asdict()} for d, parts in changes for c, part in parts.items()
        ]
    parts = [{"cause": cause, "amounts": part} for cause, part in fall.parts.items() if not part.is_zero]
    return fall._asdict() | {"parts": parts, "days": days}


def _area(comparison: Comparison) -> dict[str, Any]:
    def by_kind(kwh: list[int]) -> dict[str, int]:
        return dict(zip(KINDS, kwh, strict=True))

    area = area_waterfall(comparison)
    parts = [{"cause": cause, "net": by_kind(kwh)} for cause, kwh in area.parts.items() if any(kwh)]
    return {"before": by_kind(area.before), "parts": parts, "after": by_kind(area.after)}


def _compared(call: Call, before: Basis, after: Basis) -> dict[str, Any]:
    if (comparison := find_comparison(before, after)) is None:
        return {"is_ready": False, "contracts": []}
    rows = readable_comparisons(call.user, before, after).filter(**call.query).order_by("contract", "party")
    is_clerk = visible(call.user, Comparison).filter(pk=comparison.pk).exists()
    return {
        "is_ready": True,
        "contracts": [_waterfall(row, by_day="contract" in call.query) for row in rows],
        "area": _area(comparison) if is_clerk else None,
    }


def _of_runs(call: Call, before: int, after: int) -> tuple[Basis, Basis]:
    first = get_object_or_404(complete_runs(call.user), pk=before)
    return Basis.of_run(first), Basis.of_run(
        get_object_or_404(complete_runs(call.user), pk=after, area=first.area)
    )


def _of_stages(call: Call, area: str, month: date, before: str, after: str) -> tuple[Basis, Basis]:
    bases = month_bases(call, area, month)
    if not {before, after} <= bases.keys():
        raise Http404
    return bases[before], bases[after]


@api.get(*RUNS, ComparisonShape, query=ComparisonFilters)
def of_runs(call: Call, **which: Any) -> dict[str, Any]:
    """From one run's amounts to another's, by cause."""
    return _compared(call, *_of_runs(call, **which))


@api.post(*RUNS, JobShape, status=202, writes=False)
def compare_runs(call: Call, **which: Any) -> Job:
    """Have two runs compared. Asking again gives the same job."""
    return queue_comparison(*_of_runs(call, **which), user=call.user, now=call.now)


@api.get(*STAGES, ComparisonShape, query=ComparisonFilters)
def of_stages(call: Call, **which: Any) -> dict[str, Any]:
    """From one stage of a month to another, such as `kakuho` to `shuseiho`, by cause."""
    return _compared(call, *_of_stages(call, **which))


@api.post(*STAGES, JobShape, status=202, writes=False)
def compare_stages(call: Call, **which: Any) -> Job:
    """Have two stages compared. Asking again gives the same job."""
    return queue_comparison(*_of_stages(call, **which), user=call.user, now=call.now)
