"""Batches of transfers, and their files."""

from datetime import date

from django.db.models import Count, QuerySet
from django.http import Http404
from django.utils.translation import gettext, gettext_noop

from billing.formats.zengin_records import ENCODING
from billing.models import Batch, BatchState
from billing.queries.payouts import owed_in
from portal.access import visible
from portal.models import User
from portal.queries.bank.shown import batch_url
from portal.queries.files.downloads import NamedFile
from portal.queries.shown import Fact, Shown, last_action_at


def batches_for(user: User) -> QuerySet[Batch]:
    batches = visible(user, Batch).select_related("requested_by", "approved_by").defer("content")
    return batches.annotate(transfers=Count("payouts")).order_by("-pk")


def batch_file(batch: Batch) -> NamedFile:
    """Only an approved batch has one, so that an undone one does not reach the bank by mistake."""
    if batch.state != BatchState.APPROVED:
        raise Http404
    return NamedFile(f"sogo-furikomi-{batch.pay_date:%Y%m%d}-{batch.pk}.txt", batch.content.encode(ENCODING))


def shown_owed(area: str, due_by: date | None = None) -> Shown:
    owed = [one for one in owed_in(area, due_by).values() if one.bank_account and not one.waiting_batch]
    rows = [(one.party, one.yen, one.bank_account and one.bank_account.pk) for one in owed]
    fact = Fact(gettext_noop("Ready to be paid (yen)"), rows, sum(one.yen for one in owed))
    latest = Batch.objects.filter(area=area).order_by("-pk").values_list("pk", flat=True)[:1]
    return Shown(gettext("What the operator owes"), [fact], lambda: last_action_at(*map(batch_url, latest)))
