"""Suppression contracts, their groups and sites, and calculated baselines."""

from datetime import date
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.utils.translation import gettext

from negawatt.calc.accuracy import Error
from negawatt.calc.history import DayUse
from negawatt.formats import layouts
from negawatt.models import Agreement, Membership, SuppressionGroup, Terms
from negawatt.queries.applications import contract_lack
from negawatt.queries.baselines import baseline_test, group_baseline, reference_method
from negawatt.vocabulary import CALCULATED
from portal.access import visible
from portal.api import fields as f
from portal.api.common import Hours, hours_of
from portal.api.errors import ProblemShape, invalid
from portal.api.routes import Call, Listing, Paged, Routes
from portal.pages.negawatt.shared import contract_for, group_for, today
from portal.web.guards import CLERK, STAFF
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.master import Master, in_effect
from settlement.vocabulary import ContractKind

api = Routes("negawatt")
READERS, GROUP = (STAFF, CLERK), "negawatt/groups/<code:group>/"


class SuppressionContract(f.Row):
    Meta = f.columns(Contract, "contract party area valid_from valid_to")
    party_name = f.PartyName(source="party")


class TermsShape(f.Row):
    Meta = f.columns(Terms, " ".join(layouts.TERMS.names))


class AgreementShape(f.Row):
    Meta = f.columns(Agreement, " ".join(layouts.AGREEMENTS.names))


class GroupSettings(f.Row):
    Meta = f.columns(SuppressionGroup, " ".join(layouts.GROUPS.names))


class SuppressionDetail(f.Shape):
    contract = SuppressionContract()
    lack = ProblemShape(allow_null=True, help_text="What keeps it from taking effect.")
    terms = TermsShape(many=True)
    agreements = AgreementShape(many=True)
    groups = GroupSettings(many=True, help_text="A group has a row for each change of its settings.")


@api.get("negawatt/contracts/", "suppression-contracts", READERS, Paged(SuppressionContract))
def contracts(call: Call) -> list[Contract]:
    """Suppression contracts."""
    own = Q(area__in=call.viewer.areas) | Q(party__in=call.viewer.staff_of)
    found = visible(call.user, Contract).filter(own, until=None, kind=ContractKind.SUPPRESSION)
    codes = sorted(set(found.values_list("contract", flat=True)))
    versions = Master(latest_number()).by(Contract, "contract", codes)
    current = (in_effect(versions[code], today()) for code in codes)
    return [c for c in current if c and (c.area in call.viewer.areas or c.party in call.viewer.staff_of)]


@api.get("negawatt/contracts/<code:contract>/", "suppression-contract", READERS, SuppressionDetail)
def one_contract(call: Call, contract: str) -> dict[str, Any]:
    """A contract's terms, agreements and groups."""
    subject, tables = (
        contract_for(call, contract, today()),
        {"terms": Terms, "agreements": Agreement, "groups": SuppressionGroup},
    )
    rows = {name: _rows(call, model, contract=contract) for name, model in tables.items()}
    return rows | {
        "contract": subject.contract,
        "lack": contract_lack(subject.master, subject.contract, today()),
    }


def _rows(call: Call, model: Any, **filters: str) -> QuerySet[Any]:
    return visible(call.user, model).filter(until=None, **filters).order_by(*model.layout.key_names)


class SiteShape(f.Row):
    Meta = f.columns(Membership, "supply_point valid_from valid_to")


@api.get(f"{GROUP}sites/", "suppression-sites", READERS, Paged(SiteShape))
def sites(call: Call, group: str) -> QuerySet[Membership]:
    """A group's sites, past and present."""
    group_for(call, group, today())
    return _rows(call, Membership, group=group)


class BaselineQuery(Hours):
    method = f.choice(CALCULATED, help_text="By default, the group's own, or else the standard one.")
    site = f.Code()


class HistoryDay(f.Shape):
    date = f.Day()
    use = f.choice([use.name.lower() for use in DayUse])


class SiteBaseline(f.Shape):
    site = f.Text()
    kwh = f.Slots(help_text="For a plan: grossed up for losses.")
    wh = f.Slots(help_text="At the meter.")
    adjustment_wh = f.Int(help_text="The same-day adjustment, which is included.")
    days = HistoryDay(many=True, help_text="The days that were used, and why others were left out.")


@api.get(f"{GROUP}baselines/<day:day>/", "baselines", READERS, Paged(SiteBaseline), query=BaselineQuery)
def baselines(call: Call, group: str, day: date) -> Listing:
    """Each site's calculated baseline for an event, with its evidence. Too little history is refused."""

    def evidence(row: int) -> dict[str, Any]:
        uses = found.days[:, row]
        days = [
            {"date": baseline.source.date_of(before), "use": DayUse(uses[before]).name.lower()}
            for before in np.flatnonzero(uses).tolist()
        ]
        figures = {"kwh": kwh[row], "wh": found.wh[row], "adjustment_wh": found.adjustment_wh[row]}
        return {"site": baseline.sites[row], "days": days, **figures}

    subject, settings = group_for(call, group, day)
    method = call.query.get("method", reference_method(settings))
    baseline = group_baseline(subject.master, settings, day, method=method, event=hours_of(call.query))
    kwh, found = baseline.kwh, baseline.found
    rows = [row for row, site in enumerate(baseline.sites) if call.query.get("site") in (None, site)]
    if not rows:
        raise invalid("site", gettext("There is no such thing, or it is not yours to see."))
    return Listing(rows, lambda page: map(evidence, page))


class MethodError(f.Shape):
    method = f.choice(CALCULATED)
    days = f.Int()
    error_percent = f.Scaled(2, allow_null=True, help_text="Relative root mean square.")
    passes = f.Flag()


class Tested(f.Shape):
    site = f.Text(help_text="Empty for the whole group.")
    methods = MethodError(many=True)


@api.get(f"{GROUP}baselines/<day:day>/test/", "baseline-test", READERS, Paged(Tested), query=Hours)
def test(call: Call, group: str, day: date) -> list[dict[str, Any]]:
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

    subject, settings = group_for(call, group, day)
    found = baseline_test(subject.master, settings, day, event=hours_of(call.query))
    of_sites = (
        judged(site, {m: e[row] for m, e in found.site_errors.items()})
        for row, site in enumerate(found.sites)
    )
    return [judged("", found.group_errors), *of_sites]
