"""The portal's words in both languages."""

from rest_framework import serializers

from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.guides.glossary import Term, terms
from portal.web.guards import EVERYONE

api = Routes("guides")


class GlossaryTermSerializer(StrictSerializer):
    key = serializers.CharField()
    topic_ja = serializers.CharField()
    topic_en = serializers.CharField()
    ja = serializers.CharField()
    en = serializers.CharField()
    meaning_ja = serializers.CharField()
    meaning_en = serializers.CharField()
    avoid_ja = fields.list_of(serializers.CharField(), help_text="Words that are not used for this meaning.")
    avoid_en = fields.list_of(serializers.CharField(), help_text="Words that are not used for this meaning.")


@api.get("glossary/", "glossary", EVERYONE, Paged(GlossaryTermSerializer))
def glossary(request: ApiRequest) -> tuple[Term, ...]:
    """Each term and its meaning, in Japanese and in English."""
    return terms()
