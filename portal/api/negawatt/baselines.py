"""Calculated baselines, with their evidence and their test."""

from datetime import date
from typing import Any

import numpy as np
from django.utils.translation import gettext
from rest_framework import serializers

from negawatt.calc.accuracy import Error
from negawatt.calc.history import DayUse
from negawatt.queries.baselines import baseline_test, group_baseline, reference_method
from negawatt.vocabulary import CALCULATED
from portal.api import fields
from portal.api.common import Hours, hours_of
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, Listing, Paged, Routes
from portal.api.serializers import StrictSerializer
from portal.queries.negawatt.groups import get_group
from portal.web.guards import CLERK, STAFF

api = Routes("negawatt")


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
    "negawatt/groups/<code:group>/baselines/<day:day>/",
    "baselines",
    [STAFF, CLERK],
    Paged(SiteBaselineSerializer),
    query=BaselineQuery,
)
def baselines(request: ApiRequest, group: str, day: date) -> Listing:
    """Each site's calculated baseline for an event, with its evidence. Too little history is refused."""

    def evidence(row: int) -> dict[str, Any]:
        uses = calculated.days[:, row]
        days = [
            {"date": baseline.source.date_of(before), "use": DayUse(uses[before]).name.lower()}
            for before in np.flatnonzero(uses).tolist()
        ]
        figures = {"kwh": kwh[row], "wh": calculated.wh[row], "adjustment_wh": calculated.adjustment_wh[row]}
        return {"site": baseline.sites[row], "days": days, **figures}

    master, _contract, _is_own, settings = get_group(request.user, group, day)
    method = request.validated_query.get("method", reference_method(settings))
    baseline = group_baseline(master, settings, day, method=method, event=hours_of(request.validated_query))
    kwh, calculated = baseline.kwh, baseline.calculated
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


@api.get(
    "negawatt/groups/<code:group>/baselines/<day:day>/test/",
    "baseline-test",
    [STAFF, CLERK],
    Paged(TestedSerializer),
    query=Hours,
)
def test(request: ApiRequest, group: str, day: date) -> list[dict[str, Any]]:
    """Each method's error over the days before: the whole group's, and then each site's."""

    def judged(site: str, errors: dict[str, Error]) -> dict[str, Any]:
        methods = [
            {
                "method": m,
                "days": e.days,
                "error_percent": e.hundredths,
                "passes": e.is_within(result.limit_percent),
            }
            for m, e in errors.items()
        ]
        return {"site": site, "methods": methods}

    master, _contract, _is_own, settings = get_group(request.user, group, day)
    result = baseline_test(master, settings, day, event=hours_of(request.validated_query))
    of_sites = (
        judged(site, {m: e[row] for m, e in result.site_errors.items()})
        for row, site in enumerate(result.sites)
    )
    return [judged("", result.group_errors), *of_sites]
