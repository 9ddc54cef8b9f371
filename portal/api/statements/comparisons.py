"""Why it changed: the waterfall between two runs, or between two stages of a month."""

from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.common import AmountsSerializer, JobSerializer
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import (
    FilledShareSerializer,
    QuerySerializer,
    StrictSerializer,
    unconfirmed_kwh_field,
)
from portal.models import Job
from portal.queries.statements.comparisons import (
    get_review_bases,
    get_run_bases,
    get_stage_bases,
    readable_comparison,
)
from portal.web.guards import EVERYONE
from portal.workflows.statements.comparisons import queue_comparison
from settlement.calc.causes import Cause
from settlement.calc.waterfall import KINDS
from settlement.models import ContractComparison
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.comparisons import (
    AreaWaterfall,
    changes_by_day,
    waterfall_of,
)
from settlement.queries.day_readings import WHOLE_AREA

api = Routes("statements")
RUNS = ("comparisons/<int:before>/<int:after>/", "run-comparison", EVERYONE)
SINCE_PUBLISHED = ("comparisons/published/<int:run>/", "published-comparison", EVERYONE)
STAGES = (
    "areas/<area:area>/months/<month:month>/comparisons/<slug:before>/<slug:after>/",
    "stage-comparison",
    EVERYONE,
)


class CausePartSerializer(StrictSerializer):
    cause = fields.choice(Cause)
    amounts = AmountsSerializer()


class DayPartSerializer(StrictSerializer):
    """Unrounded."""

    date = fields.DayField()
    cause = fields.choice(Cause)
    shortage_kwh = serializers.IntegerField()
    shortage_sen = serializers.IntegerField()
    surplus_kwh = serializers.IntegerField()
    surplus_sen = serializers.IntegerField()


class WaterfallSerializer(StrictSerializer):
    """`before` and the parts add up to `after`, in every figure."""

    contract = serializers.CharField()
    party = serializers.CharField()
    before = AmountsSerializer()
    parts = CausePartSerializer(many=True, help_text="In the order in which they are applied.")
    after = AmountsSerializer()
    before_filled = FilledShareSerializer(allow_null=True)
    after_filled = FilledShareSerializer(allow_null=True)
    before_unconfirmed_kwh = unconfirmed_kwh_field()
    after_unconfirmed_kwh = unconfirmed_kwh_field()
    days = DayPartSerializer(many=True, allow_null=True, help_text="Only when a contract is asked for.")


NetByKind = type(
    "NetByKind", (StrictSerializer,), {f"{kind}_kwh": serializers.IntegerField(source=kind) for kind in KINDS}
)


class AreaPartSerializer(StrictSerializer):
    cause = fields.choice(Cause)
    net = NetByKind()


class AreaWaterfallSerializer(StrictSerializer):
    before = NetByKind()
    parts = AreaPartSerializer(many=True)
    after = NetByKind()
    before_filled = FilledShareSerializer(allow_null=True)
    after_filled = FilledShareSerializer(allow_null=True)
    before_unconfirmed_kwh = unconfirmed_kwh_field()
    after_unconfirmed_kwh = unconfirmed_kwh_field()


class ComparisonSerializer(StrictSerializer):
    is_ready = serializers.BooleanField(help_text="If not, POST to the same address to have it worked out.")
    contracts = WaterfallSerializer(many=True)
    area = AreaWaterfallSerializer(
        allow_null=True, help_text="The area's net imbalance, billed or not. For clerks."
    )


class ComparisonFilters(QuerySerializer):
    contract = fields.CodeField()
    party = fields.CodeField()


def _waterfall(row: ContractComparison, *, by_day: bool) -> dict[str, Any]:
    fall, days = waterfall_of(row), None
    if by_day:
        changes = changes_by_day(row).items()
        days = [
            {"date": d, "cause": c, **part._asdict()} for d, parts in changes for c, part in parts.items()
        ]
    parts = [{"cause": cause, "amounts": part} for cause, part in fall.parts.items() if not part.is_zero]
    return fall._asdict() | {"parts": parts, "days": days}


def _area(area: AreaWaterfall) -> dict[str, Any]:
    def by_kind(kwh: list[int]) -> dict[str, int]:
        return dict(zip(KINDS, kwh, strict=True))

    parts = [{"cause": cause, "net": by_kind(kwh)} for cause, kwh in area.parts.items() if any(kwh)]
    return {"before": by_kind(area.before), "parts": parts, "after": by_kind(area.after)}


def _compared(request: ApiRequest, before: Basis, after: Basis) -> dict[str, Any]:
    if (comparison := readable_comparison(request.user, before, after)) is None:
        return {"is_ready": False, "contracts": []}
    rows = comparison.contracts.filter(**request.validated_query)
    by_day, (earlier, later) = "contract" in request.validated_query, comparison.filled

    def remarks(account: Account) -> dict[str, Any]:
        return {
            "before_filled": earlier.get(account),
            "after_filled": later.get(account),
            "before_unconfirmed_kwh": comparison.unconfirmed[0][account],
            "after_unconfirmed_kwh": comparison.unconfirmed[1][account],
        }

    return {
        "is_ready": True,
        "contracts": [
            _waterfall(row, by_day=by_day) | remarks(Account(row.contract, row.party)) for row in rows
        ],
        "area": _area(comparison.area) | remarks(WHOLE_AREA) if comparison.area else None,
    }


@api.get(*RUNS, ComparisonSerializer, query=ComparisonFilters)
def of_runs(request: ApiRequest, **which: Any) -> dict[str, Any]:
    """From one run's amounts to another's, by cause."""
    return _compared(request, *get_run_bases(request.user, **which))


@api.post(*RUNS, JobSerializer, status=202, writes=False)
def compare_runs(request: ApiRequest, **which: Any) -> Job:
    """Have two runs compared. Asking again gives the same job."""
    return queue_comparison(*get_run_bases(request.user, **which), user=request.user, now=request.now)


@api.get(*SINCE_PUBLISHED, ComparisonSerializer, query=ComparisonFilters)
def since_published(request: ApiRequest, run: int) -> dict[str, Any]:
    """From what was last published of a run's days, which may be several runs, to that run, by cause."""
    return _compared(request, *get_review_bases(request.user, run))


@api.post(*SINCE_PUBLISHED, JobSerializer, status=202, writes=False)
def compare_with_published(request: ApiRequest, run: int) -> Job:
    """Have a run compared with what was last published. Asking again gives the same job."""
    return queue_comparison(*get_review_bases(request.user, run), user=request.user, now=request.now)


@api.get(*STAGES, ComparisonSerializer, query=ComparisonFilters)
def of_stages(request: ApiRequest, **which: Any) -> dict[str, Any]:
    """From one stage of a month to another, such as `kakuho` to `shuseiho`, by cause."""
    return _compared(request, *get_stage_bases(request.user, **which))


@api.post(*STAGES, JobSerializer, status=202, writes=False)
def compare_stages(request: ApiRequest, **which: Any) -> Job:
    """Have two stages compared. Asking again gives the same job."""
    return queue_comparison(*get_stage_bases(request.user, **which), user=request.user, now=request.now)
