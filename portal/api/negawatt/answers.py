"""What the answers to agreements and to documents of adjustment money share."""

from typing import Any

from rest_framework import serializers

from negawatt.vocabulary import MAX_STATEMENT_LENGTH, Side, Standing
from portal.api import fields
from portal.api.routes import ApiRequest
from portal.api.serializers import StrictSerializer


class GivenAnswerSerializer(StrictSerializer):
    side = fields.choice(Side)
    standing = fields.choice(Standing)
    reason = serializers.CharField()
    answered_at = serializers.DateTimeField()
    answered_by = serializers.CharField(allow_null=True, help_text="For colleagues and clerks.")


class NewAnswerSerializer(StrictSerializer):
    is_confirmed = serializers.BooleanField(help_text="False is an objection, which needs a `reason`.")
    reason = serializers.CharField(max_length=MAX_STATEMENT_LENGTH, allow_blank=True, default="")
    if_version = fields.if_version()


def answer_of(request: ApiRequest) -> dict[str, Any]:
    """Returns a workflow's arguments."""
    given = dict(request.validated_data)
    return {"version": given.pop("if_version"), "now": request.now, **given}
