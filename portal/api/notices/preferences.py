"""A user's wishes about e-mail."""

from django.conf import settings

from portal.api import fields
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import StrictSerializer
from portal.models import Pace, Topic
from portal.queries.notices.preferences import Preferences, preferences_of, shown_preferences
from portal.web.guards import EVERYONE
from portal.workflows.notices.preferences import set_preferences

api = Routes("notices")


Paces = type("Paces", (StrictSerializer,), {topic: fields.choice(Pace) for topic in Topic.values})


class PreferencesSerializer(StrictSerializer):
    language = fields.choice(dict(settings.LANGUAGES))
    paces = Paces()
    version = fields.version(shown_preferences)
    if_version = fields.if_version()


@api.get("notices/preferences/", "notice-preferences", EVERYONE, PreferencesSerializer)
def preferences(request: ApiRequest) -> Preferences:
    """How each topic is mailed to you."""
    return preferences_of(request.user)


@api.on(
    "PUT",
    "notices/preferences/",
    "notice-preferences",
    EVERYONE,
    PreferencesSerializer,
    body=PreferencesSerializer,
)
def replace_preferences(request: ApiRequest) -> Preferences:
    """Choose how each topic is mailed to you."""
    data = request.validated_data
    set_preferences(request.user, language=data["language"], paces=data["paces"], version=data["if_version"])
    return preferences(request)
