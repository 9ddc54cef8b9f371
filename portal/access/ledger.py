"""Accounts. A party sees its own, but not what the clerks ask of each other."""

from django.db.models import Q

from billing.models import AccountStatement, Concession, Entry, OpenPart, Standing
from portal.access import Viewer, rule


@rule(Entry, OpenPart, Standing, AccountStatement)
def _accounts(viewer: Viewer) -> Q:
    return viewer.of_areas_or_parties()


@rule(Concession)
def _concessions(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)
