"""What the answers about runs and about the timeline share."""

from rest_framework import serializers

from portal.api.serializers import StrictSerializer


class UnbilledSerializer(StrictSerializer):
    shortage_kwh = serializers.IntegerField(help_text="Of FIT 特例③ groups: reported, and in no charge.")
    surplus_kwh = serializers.IntegerField()
