"""The pilot's price is raised after its bill. The retailer has yet to confirm that, and the correction."""

from negawatt.models import AdjustmentDocument
from portal.access import viewer_of
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.negawatt_cast import FIRST
from portal.demo.negawatt_pilot import PILOT, RETAILER, agreement
from portal.models import User
from portal.workflows.negawatt.adjustment_documents import answer_document
from portal.workflows.negawatt.agreements import answer_agreement, follow_agreements

ORDER = 91


def fill(demo: Demo) -> None:
    aggregator, retailer = (viewer_of(User.objects.get(username=name)) for name in ("aggregator", "retailer"))
    for contract in (FIRST, PILOT):
        answer_agreement(
            retailer, contract, RETAILER, number=1, is_confirmed=True, now=demo.at(demo.month(-1))
        )
    now = demo.at(demo.today, 0)
    import_tables([agreement(demo, "15.50")], now=now, actor=demo.actor())
    follow_agreements(now=now)
    answer_document(aggregator, AdjustmentDocument.objects.latest("pk").pk, is_confirmed=True, now=now)
