"""Saved answers to the questions that files raise."""

from collections.abc import Sequence

from django.http import Http404
from rest_framework import serializers

from portal.api import fields
from portal.api.readings import TableReadingSerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models.profiles import NAME_LENGTH
from portal.queries.files.profiles import ListedProfile, listed_profiles
from portal.queries.files.unclear import telling_questions
from portal.web.guards import EVERYONE
from portal.workflows.files.profiles import delete_profile, save_profile
from settlement.actors import Actor
from settlement.formats.questions import Reading

api = Routes("imports")


class ProfileSerializer(StrictSerializer):
    id = serializers.IntegerField(source="row.pk")
    name = serializers.CharField(help_text="To send as `profile`. It has the owner too, if two share a name.")
    areas = fields.AreasField(source="row.areas", help_text="Those whose clerks use it.")
    party = serializers.CharField(source="row.party", help_text="Or else the party whose users do.")
    saved_by = serializers.CharField(source="row.saved_by")
    saved_at = serializers.DateTimeField(source="row.saved_at")
    can_change = serializers.BooleanField()
    tables = TableReadingSerializer(many=True, help_text="One for each set of headings, with its answers.")
    version = fields.version(lambda profile: profile.shown)


class NewProfileSerializer(StrictSerializer):
    name = serializers.CharField(max_length=NAME_LENGTH)
    replace = serializers.BooleanField(default=False, help_text="Without it, a name in use gives 409.")
    if_version = fields.if_version()


class ProfileVersion(QuerySerializer):
    if_version = fields.if_version()


@api.get("profiles/", "profiles", EVERYONE, Paged(ProfileSerializer))
def profile_list(request: ApiRequest) -> list[ListedProfile]:
    """The profiles that your files may be read with."""
    return listed_profiles(request.viewer)


@api.get("profiles/<int:pk>/", "profile", EVERYONE, ProfileSerializer)
def one_profile(request: ApiRequest, pk: int) -> ListedProfile:
    """One profile."""
    if found := next((one for one in listed_profiles(request.viewer) if one.row.pk == pk), None):
        return found
    raise Http404


@api.on("DELETE", "profiles/<int:pk>/", "profile", EVERYONE, None, query=ProfileVersion)
def delete(request: ApiRequest, pk: int) -> None:
    """Delete a profile. Imports and previews that were made with it keep their answers."""
    row, version = one_profile(request, pk).row, request.validated_query["if_version"]
    delete_profile(row, actor=request.viewer.in_all_roles, now=request.now, version=version)


def saved_profile(request: ApiRequest, readings: Sequence[Reading], actor: Actor) -> ListedProfile:
    """Saves the readings' answers as the fields of a NewProfileSerializer say."""
    data = request.validated_data
    options = {"party": data.get("party", ""), "replaces": data["replace"], "version": data["if_version"]}
    with telling_questions(readings):
        saved = save_profile(data["name"], readings, actor=actor, now=request.now, **options)
    return one_profile(request, saved.pk)
