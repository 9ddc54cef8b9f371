"""How each table of some files was read, its questions, and the answers that a request may bring."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.api import fields
from portal.api.errors import ProblemSerializer
from portal.api.serializers import StrictSerializer
from portal.queries.files.profiles import Replies, by_file, replies_of
from settlement.actors import Actor
from settlement.file_store import StoredFile, by_name

MAX_ANSWERS = 10_000
PROFILE_HELP = "A profile's name, or `-` for none. By default, one with the same headings is used."


class QuestionOptionSerializer(StrictSerializer):
    value = serializers.CharField(help_text="To send as `answer`.")
    title = serializers.CharField(source="label")


class FileQuestionSerializer(StrictSerializer):
    id = serializers.CharField(help_text="To send as `question`.")
    title = serializers.CharField(source="title.cause")
    is_open = serializers.BooleanField(help_text="The files are refused until it has an answer.")
    cause = ProblemSerializer(allow_null=True, help_text="What is unclear, and where.")
    options = QuestionOptionSerializer(many=True)
    takes_text = serializers.BooleanField(help_text="A code or a date may be sent instead of an option.")
    assumed = serializers.CharField(help_text="What the file itself settles. An answer overrules it.")
    suggested = serializers.CharField(help_text="A likely answer, which is never taken unless it is sent.")
    answer = serializers.CharField()
    profile = serializers.CharField(help_text="The profile that gave the answer, if one did.")


class ColumnUseSerializer(StrictSerializer):
    heading = serializers.CharField(help_text="Empty for a label that has no column.")
    read_as = serializers.CharField(
        help_text="A column of the kind, `figures`, `slot`, `units` or `1-48`. Empty if it was not read."
    )
    value = serializers.CharField(help_text="The label that all rows take.")


class FirstRowSerializer(StrictSerializer):
    row = fields.DerivedField(serializers.IntegerField(), lambda row: row[0])
    cells = fields.DerivedField(fields.list_of(serializers.CharField()), lambda row: row[1])


class TableReadingSerializer(StrictSerializer):
    """How one table was read. XML, JSON and publishers' own layouts have none."""

    file = serializers.CharField(help_text="With its sheet or its entry of a ZIP.")
    kind = serializers.CharField()
    is_left_out = serializers.BooleanField()
    columns = ColumnUseSerializer(many=True, source="uses")
    questions = FileQuestionSerializer(many=True)
    first_rows = FirstRowSerializer(
        many=True, help_text="Shortened. Of like tables, only the first has them."
    )


class FileAnswerSerializer(StrictSerializer):
    file = serializers.CharField(
        default="",
        allow_blank=True,
        max_length=1000,
        trim_whitespace=False,
        help_text="A table, or a workbook or ZIP for all that is in it. "
        "Without it, the answer is for the only file, or else for wherever the question is open.",
    )
    question = serializers.CharField(max_length=1000, trim_whitespace=False)
    answer = serializers.CharField(max_length=1000, trim_whitespace=False)


@extend_schema_field({"type": "string", "contentMediaType": "application/json"})
class AnswersField(serializers.CharField):
    """A list of answers as JSON, in one field of a form."""

    def to_internal_value(self, data: Any) -> Any:
        try:
            listed = json.loads(super().to_internal_value(data))
        except (ValueError, RecursionError) as error:
            message = gettext("This is not JSON in UTF-8: %(error)s") % {"error": error}
            raise serializers.ValidationError(message) from error
        return fields.nested_list(FileAnswerSerializer, MAX_ANSWERS).run_validation(listed)


class RepliesSerializer(StrictSerializer):
    # A base for a body that has files.

    answers = AnswersField(
        default="",
        allow_blank=True,
        help_text='As JSON, such as `[{"file": "july.csv", "question": "unit", "answer": "kW"}]`.',
    )
    profile = serializers.CharField(default="", allow_blank=True, max_length=200, help_text=PROFILE_HELP)


def sent_replies(data: Mapping[str, Any], files: Sequence[StoredFile], actor: Actor) -> Replies:
    """Returns what the fields of a RepliesSerializer say."""
    answers = ((one["file"], one["question"], one["answer"]) for one in data["answers"])
    return replies_of(actor, by_file(answers, list(by_name(files))), data["profile"])
