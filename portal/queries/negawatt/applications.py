"""The applications that a user may read, decide or withdraw."""

from collections.abc import Collection

from django.http import Http404

from negawatt.models import Application
from negawatt.models.applications import ApplicationState
from portal.access import Viewer, viewer_of, visible
from portal.models import User
from settlement.models import SupplyPoint
from settlement.queries.master import Master


def _get(user: User, **lookups: object) -> Application:
    if application := visible(user, Application).filter(**lookups).first():
        return application
    raise Http404


def get_application_to_decide(user: User, pk: int) -> Application:
    """Returns an application in one of the clerk's areas, or raises Http404."""
    return _get(user, pk=pk, area__in=viewer_of(user).areas)


def get_own_application(user: User, pk: int) -> Application:
    """Returns an application of a company whose staff the user is, or raises Http404."""
    return _get(user, pk=pk, party__in=viewer_of(user).staff_of)


def count_to_decide(viewer: Viewer) -> int:
    """Returns how many applications are waiting in a clerk's areas."""
    waiting = Application.objects.filter(area__in=viewer.areas, state=ApplicationState.WAITING)
    return waiting.count() if viewer.areas else 0


def count_waiting(user: User, contract: str) -> int:
    return visible(user, Application).filter(contract=contract, state=ApplicationState.WAITING).count()


def proposed_site_names(
    user: User, master: Master, application: Application, sites: Collection[str]
) -> dict[str, str]:
    """Returns the sites' names to a clerk. An applicant gets none, as they name a retailer's customers."""
    if application.area not in viewer_of(user).areas:
        return {}
    supplies = master.by(SupplyPoint, "supply_point", sites)
    return {site: supply.name for site in sites for supply in supplies.get(site, ())}
