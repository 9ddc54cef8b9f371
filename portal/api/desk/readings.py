"""Missing readings, and recording one in their place."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.common import OutcomeSerializer, require_area, slot_numbers
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.desk.board import reading_gaps
from portal.queries.desk.readings import shown_proposal
from portal.web.guards import CLERK
from portal.workflows.desk.readings import MAX_REASON_LENGTH, record_reading
from settlement.calc.arrays import MAX_KWH, MISSING, SLOTS
from settlement.outcomes import Outcome
from settlement.queries.board import point_gaps
from settlement.queries.substitute_readings import (
    Quality,
    Source,
    SubstituteReading,
    TypedFiguresMismatch,
    propose_readings,
)

api = Routes("board")


class DayGapSerializer(StrictSerializer):
    date = fields.DayField()
    slots = fields.list_of(fields.slot())


def _gaps(masks: dict[date, int]) -> list[dict[str, Any]]:
    return [{"date": day, "slots": slot_numbers(mask)} for day, mask in masks.items()]


class MissingReadingsSerializer(StrictSerializer):
    point = serializers.CharField()
    unread = fields.DerivedField(
        DayGapSerializer(many=True), lambda row: _gaps(row.unread), help_text="With no reading at all."
    )
    unfinished = fields.DerivedField(
        DayGapSerializer(many=True), lambda row: _gaps(row.unfinished), help_text="With only an estimate."
    )
    filled = fields.DerivedField(
        DayGapSerializer(many=True),
        lambda row: _gaps(row.filled),
        help_text="Those of `unread` that a run filled, for 速報 only. They still lack a reading.",
    )


@api.get(
    "areas/<area:area>/months/<month:month>/missing-readings/",
    "missing-readings",
    [CLERK],
    Paged(MissingReadingsSerializer),
)
def missing_readings(request: ApiRequest, area: str, month: date) -> list[Any]:
    """The points that lack readings. A day that lacks every point's names none: see the board."""
    require_area(request, area)
    return point_gaps(reading_gaps(request.viewer, area, month))


class StandInSerializer(StrictSerializer):
    point = fields.CodeField()
    first_date = fields.DayField()
    last_date = fields.DayField()
    quality = fields.choice(Quality)
    take_from = fields.choice(Source, source="source")
    wh = fields.list_of(
        fields.bounded_integer(0, MAX_KWH * 1000, allow_null=True),
        required=False,
        min_length=SLOTS,
        max_length=SLOTS,
        help_text="With `typed`: the same for each day. Null leaves a slot alone.",
    )
    replaces = serializers.BooleanField(
        default=False, help_text="Also the slots that have a reading of this quality."
    )


class NewReadingSerializer(StandInSerializer):
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)
    if_version = fields.if_version()


class ProposedDaySerializer(StrictSerializer):
    date = fields.DayField()
    in_force_wh = fields.NullableSlotsField(source="in_force")
    proposed_wh = fields.NullableSlotsField(source="proposed")


class ProposedReadingsSerializer(StrictSerializer):
    days = ProposedDaySerializer(many=True)
    version = fields.version(lambda proposal: shown_proposal(proposal["substitute"], proposal["days"]))


@contextmanager
def _substitute(data: dict[str, Any]) -> Iterator[SubstituteReading]:
    """Yields the reading in a request, and reports figures that do not suit its source as a fault of `wh`."""
    typed_wh = [MISSING if wh is None else wh for wh in data.pop("wh", ())]
    try:
        yield SubstituteReading(**data, typed_wh=typed_wh)
    except TypedFiguresMismatch as refused:
        raise invalid("wh", str(refused)) from refused


@api.post("readings/", "readings", [CLERK], OutcomeSerializer, body=NewReadingSerializer)
def record(request: ApiRequest) -> Outcome:
    """Record an estimated or agreed reading, with a reason."""
    reason, version = request.validated_data.pop("reason"), request.validated_data.pop("if_version")
    with _substitute(request.validated_data) as substitute:
        return record_reading(
            substitute, reason=reason, actor=request.viewer.as_clerk, now=request.now, version=version
        )


@api.post(
    "readings/check/",
    "readings-check",
    [CLERK],
    ProposedReadingsSerializer,
    body=StandInSerializer,
    writes=False,
)
def propose(request: ApiRequest) -> dict[str, Any]:
    """What recording a reading would store."""
    with _substitute(request.validated_data) as substitute:
        days = propose_readings(substitute, actor=request.viewer.as_clerk, now=request.now)
        return {"substitute": substitute, "days": days}
