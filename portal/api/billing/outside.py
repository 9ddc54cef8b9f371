"""The bills that another system issued. Clerks write them under master/outside-bills/."""

from django.db.models import QuerySet
from rest_framework import serializers

from billing.models import OutsideBill
from portal.api.common import amounts_in_columns
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import RowSerializer, columns
from portal.queries.billing.outside import OutsideBillFilters, outside_bills_for
from portal.web.guards import EVERYONE

api = Routes("billing")


class OutsideBillSerializer(RowSerializer):
    """It counts as billed so far. `party` is blank if it went to the month's only holder."""

    Meta = columns(OutsideBill, "id contract month party number issued_on")
    amounts = amounts_in_columns()
    is_counted = serializers.BooleanField(help_text="The portal has billed the month with it.")


@api.get(
    "outside-bills/",
    "outside-bills",
    EVERYONE,
    Paged(OutsideBillSerializer),
    query=filter_serializer(OutsideBillFilters),
)
def outside_bills(request: ApiRequest) -> QuerySet[OutsideBill]:
    """What another system billed, newest month first."""
    bills = outside_bills_for(request.viewer)
    return OutsideBillFilters(request.validated_query, request.viewer, bills).rows_or_refuse()
