"""Which party is the company whose portal this is."""

from django.utils.translation import gettext, gettext_noop

from portal.access import Viewer
from portal.access.viewers import company_parties
from portal.queries.master.versions import editor_of, shown_version
from portal.queries.shown import Fact, Shown
from settlement.models import Party


def company_of(viewer: Viewer) -> Party | None:
    """Returns the company. Where several parties hold its contracts, one that the viewer is staff of."""
    parties = Party.in_force().filter(party__in=company_parties()).order_by("party")
    return min(parties, key=lambda party: party.party not in viewer.staff_of, default=None)


def shown_company(company: Party | None) -> Shown:
    if company is None:
        return Shown(gettext("Your company"), [Fact(gettext_noop("Your company"), None)])
    return Shown(gettext("Your company"), shown_version(company).facts, lambda: editor_of(company.since))
