"""Suppression contracts, their groups and sites, and calculated baselines."""

from datetime import date
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from rest_framework import serializers

from negawatt.calc.accuracy import Error
from negawatt.calc.history import DayUse
from negawatt.formats import layouts
from negawatt.models import Agreement, Membership, SuppressionGroup, Terms
from negawatt.queries.applications import contract_lack
from negawatt.queries.baselines import baseline_test, group_baseline, reference_method
from negawatt.vocabulary import CALCULATED
from portal.access import visible
from portal.api import fields
from portal.api.common import Hours, hours_of
from portal.api.errors import ProblemSerializer, invalid
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.pages.negawatt.shared import contract_for, group_for, today
from portal.web.guards import CLERK, STAFF
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import ContractKind

api = Routes("negawatt")
READERS, GROUP = (STAFF, CLERK), "negawatt/groups/<code:group>/"


class SuppressionContractSerializer(RowSerializer):
    Meta = columns(Contract, "contract party area valid_from valid_to")
    party_name = fields.PartyNameField(source="party")


class TermsSerializer(RowSerializer):
    Meta = columns(Terms, " ".join(layouts.TERMS.names))


class AgreementSerializer(RowSerializer):
    Meta = columns(Agreement, " ".join(layouts.AGREEMENTS.names))


class GroupSettingsSerializer(RowSerializer):
    Meta = columns(SuppressionGroup, " ".join(layouts.GROUPS.names))


class SuppressionDetailSerializer(StrictSerializer):
    contract = SuppressionContractSerializer()
    lack = ProblemSerializer(allow_null=True, help_text="What keeps it from taking effect.")
    terms = TermsSerializer(many=True)
    agreements = AgreementSerializer(many=True)
    groups = GroupSettingsSerializer(
        many=True, help_text="A group has a row for each change of its settings."
    )


@api.get("negawatt/contracts/", "suppression-contracts", READERS, Paged(SuppressionContractSerializer))
def contracts(request: ApiRequest) -> list[Contract]:
    """Suppression contracts."""
    own = Q(area__in=request.viewer.areas) | Q(party__in=request.viewer.staff_of)
    found = visible(request.user, Contract).filter(own, until=None, kind=ContractKind.SUPPRESSION)
    codes = sorted(set(found.values_list("contract", flat=True)))
    versions = Master(latest_number()).by(Contract, "contract", codes)
    current = (in_effect(versions[code], today()) for code in codes)
    return [
        c for c in current if c and (c.area in request.viewer.areas or c.party in request.viewer.staff_of)
    ]


@api.get("negawatt/contracts/<code:contract>/", "suppression-contract", READERS, SuppressionDetailSerializer)
def one_contract(request: ApiRequest, contract: str) -> dict[str, Any]:
    """A contract's terms, agreements and groups."""
    subject, tables = (
        contract_for(request, contract, today()),
        {"terms": Terms, "agreements": Agreement, "groups": SuppressionGroup},
    )
    rows = {name: _rows(request, model, contract=contract) for name, model in tables.items()}
    return rows | {
        "contract": subject.contract,
        "lack": contract_lack(subject.master, subject.contract, today()),
    }


def _rows(request: ApiRequest, model: Any, **filters: str) -> QuerySet[Any]:
    return visible(request.user, model).filter(until=None, **filters).order_by(*model.layout.key_names)


class SiteSerializer(RowSerializer):
    Meta = columns(Membership, "supply_point valid_from valid_to")


@api.get(f"{GROUP}sites/", "suppression-sites", READERS, Paged(SiteSerializer))
def sites(request: ApiRequest, group: str) -> QuerySet[Membership]:
    """A group's sites, past and present."""
    group_for(request, group, today())
    return _rows(request, Membership, group=group)


class BaselineQuery(Hours):
    method = fields.choice(CALCULATED, help_text="By default, the group's own, or else the standard one.")
    site = fields.CodeField()


class HistoryDaySerializer(StrictSerializer):
    date = fields.DayField()
    use = fields.choice([use.name.lower() for use in DayUse])


class SiteBaselineSerializer(StrictSerializer):
    site = serializers.CharField()
    kwh = fields.SlotsField(help_text="For a plan: grossed up for losses.")
    wh = fields.SlotsField(help_text="At the meter.")
    adjustment_wh = serializers.IntegerField(help_text="The same-day adjustment, which is included.")
    days = HistoryDaySerializer(many=True, help_text="The days that were used, and why others were left out.")


@api.get(
    f"{GROUP}baselines/<day:day>/", "baselines", READERS, Paged(SiteBaselineSerializer), query=BaselineQuery
)
def baselines(request: ApiRequest, group: str, day: date) -> Listing:
    """Each site's calculated baseline for an event, with its evidence. Too little history is refused."""

    def evidence(row: int) -> dict[str, Any]:
        uses = found.days[:, row]
        days = [
            {"date": baseline.source.date_of(before), "use": DayUse(uses[before]).name.lower()}
            for before in np.flatnonzero(uses).tolist()
        ]
        figures = {"kwh": kwh[row], "wh": found.wh[row], "adjustment_wh": found.adjustment_wh[row]}
        return {"site": baseline.sites[row], "days": days, **figures}

    subject, settings = group_for(request, group, day)
    method = request.validated_query.get("method", reference_method(settings))
    baseline = group_baseline(
        subject.master, settings, day, method=method, event=hours_of(request.validated_query)
    )
    kwh, found = baseline.kwh, baseline.found
    rows = [
        row for row, site in enumerate(baseline.sites) if request.validated_query.get("site") in (None, site)
    ]
    if not rows:
        raise invalid("site", gettext("There is no such thing, or it is not yours to see."))
    return Listing(rows, lambda page: map(evidence, page))


class MethodErrorSerializer(StrictSerializer):
    method = fields.choice(CALCULATED)
    days = serializers.IntegerField()
    error_percent = fields.ScaledField(2, allow_null=True, help_text="Relative root mean square.")
    passes = serializers.BooleanField()


class TestedSerializer(StrictSerializer):
    site = serializers.CharField(help_text="Empty for the whole group.")
    methods = MethodErrorSerializer(many=True)


@api.get(f"{GROUP}baselines/<day:day>/test/", "baseline-test", READERS, Paged(TestedSerializer), query=Hours)
def test(request: ApiRequest, group: str, day: date) -> list[dict[str, Any]]:
    """Each method's error over the days before: the whole group's, and then each site's."""

    def judged(site: str, errors: dict[str, Error]) -> dict[str, Any]:
        methods = [
            {
                "method": m,
                "days": e.days,
                "error_percent": e.hundredths,
                "passes": e.is_within(found.limit_percent),
            }
            for m, e in errors.items()
        ]
        return {"site": site, "methods": methods}

    subject, settings = group_for(request, group, day)
    found = baseline_test(subject.master, settings, day, event=hours_of(request.validated_query))
    of_sites = (
        judged(site, {m: e[row] for m, e in found.site_errors.items()})
        for row, site in enumerate(found.sites)
    )
    return [judged("", found.group_errors), *of_sites]
