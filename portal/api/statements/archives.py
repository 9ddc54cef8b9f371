"""A party's statements for a fiscal year, in a ZIP file."""

from django.http import Http404
from django.http.response import HttpResponseBase

from portal.api import fields
from portal.api.common import JobSerializer
from portal.api.routes import ApiRequest, File, Routes
from portal.api.serializers import StrictSerializer
from portal.models import Job
from portal.queries.statements.archives import archive_file
from portal.web.downloads import download
from portal.web.guards import EVERYONE
from portal.workflows.statements.archives import NotYourParty, queue_archive

api = Routes("statements")


class NewArchiveSerializer(StrictSerializer):
    party = fields.CodeField()
    fiscal_year = fields.bounded_integer(
        2000, 2098, source="year", help_text="It begins on 1 April of this year."
    )


@api.post(
    "statement-archives/",
    "statement-archives",
    EVERYONE,
    JobSerializer,
    body=NewArchiveSerializer,
    status=202,
    writes=False,
)
def start_archive(request: ApiRequest) -> Job:
    """Put a party's statements for a fiscal year into a ZIP."""
    try:
        return queue_archive(
            user=request.user, language=request.language, now=request.now, **request.validated_data
        )
    except NotYourParty as refused:
        raise Http404 from refused


@api.get("statement-archives/<int:pk>/file/", "statement-archive-file", EVERYONE, File("zip"))
def archive(request: ApiRequest, pk: int) -> HttpResponseBase:
    """The ZIP, by its job's id, once that is done."""
    if zipped := archive_file(request.user, pk):
        return download(*zipped)
    raise Http404  # It is no longer kept.
