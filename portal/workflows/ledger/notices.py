"""What a party is told of its account."""

from django.utils import translation

from portal.models import Notice
from portal.queries.ledger.accounts import account_url
from portal.workflows.billing.notices import to_party
from settlement.vocabulary import Area


def about_account(
    key: str, area: str, party: str, message: str, /, url: str = "", **params: object
) -> Notice:
    """The message may name the area as `area_phrase`, since a party can have an account in several."""
    with translation.override(None):
        name = str(Area(area).label)
    return to_party(key, party, message, url or account_url(area, party), area_phrase=name, **params)
