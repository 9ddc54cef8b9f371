"""The parties, as a document that is issued now names them."""

from billing.formats.content import Company
from settlement.models import Party


def latest_companies() -> dict[str, Company]:
    """Each party's latest version, even if withdrawn: a former holder may still be owed a refund."""
    rows = Party.objects.order_by("since").values_list("party", "name", "registration_number", "address")
    return {code: Company(*details) for code, *details in rows}
