"""Changes of a party's bank account. The parties' table says what was entered, and a second clerk decides."""

from collections.abc import Collection
from datetime import datetime

from django.conf import settings
from django.utils.translation import gettext_noop

from billing.formats.zengin_orders import BankDetails
from billing.models import BankAccount, BankAccountState
from billing.operations import guards
from billing.queries.bank_accounts import deciding_areas
from settlement.actors import Actor
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Change, Party
from settlement.models.changes import ChangeKind
from settlement.operations.master import MasterEdits
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Conflicting, Refused

WAITING, IN_USE = BankAccountState.WAITING, BankAccountState.IN_USE
AWAITS = gettext_noop(
    "A changed bank account takes effect once a second clerk has approved it. Parties: %(parties)s."
)
NAMED_IN_A_NOTE = 20


def _end(account: BankAccount, state: str, now: datetime) -> None:
    account.state, account.decided_at = state, now
    account.save()


def _put_to_use(account: BankAccount, now: datetime) -> None:
    former = BankAccountState.FORMER
    BankAccount.objects.filter(party=account.party, state=IN_USE).update(state=former, told_state=former)
    _end(account, IN_USE, now)


def _request(
    party: str, details: BankDetails, change: Change, amended: BankAccount | None = None
) -> BankAccount:
    account = BankAccount(party=party, state=WAITING, **details._asdict())
    account.requested_by_id, account.requested_at = change.user_id, change.received_at
    if amended and amended.account_number == details.account_number:
        # A colleague's edit of another column does not let whoever entered the number approve it.
        earlier_clerks = (amended.requested_by_id, amended.entered_by_id)
        account.entered_by_id = next((one for one in earlier_clerks if one and one != change.user_id), None)
    elif change.kind == ChangeKind.WITHDRAWAL:
        earlier = BankAccount.objects.filter(party=party, **details._asdict()).order_by("pk").last()
        if earlier and earlier.state != BankAccountState.FORMER:
            account.entered_by_id = earlier.entered_by_id or earlier.requested_by_id
    account.save()
    return account


def _approves(change: Change, left_out: Collection[str], waiting: BankAccount | None) -> bool:
    """The operator's import approves what it holds, but not what it only keeps of a clerk's entry."""
    if change.user_id or change.kind != ChangeKind.IMPORT:
        return False
    return not (waiting and any(getattr(waiting, name, "") for name in left_out))


def follow_parties(change: Change, edits: MasterEdits, outcome: Outcome) -> None:
    """Records the accounts that a change has entered, however it came. Call it under the numbering lock."""
    given = {key: row for (model, key), row in edits.repeated.items() if model is Party}
    if not (rows := given | edits.rows.get(Party, {})):
        return
    current = {(one.party, one.state): one for one in BankAccount.objects.filter(state__in=[WAITING, IN_USE])}
    asked = []
    for (party,), row in rows.items():
        waiting, in_use = current.get((party, WAITING)), current.get((party, IN_USE))
        details, left_out = BankDetails.of(row), edits.kept.get((Party, (party,)), ())
        is_approved = _approves(change, left_out, waiting) and not set(BankDetails._fields) <= set(left_out)
        amended = (
            waiting if waiting and waiting.account_number != BankDetails.of(in_use).account_number else None
        )
        if waiting and waiting.details != details:
            _end(waiting, BankAccountState.DROPPED, change.received_at)
            waiting = None
        if details == BankDetails.of(in_use):
            continue
        if is_approved:
            _put_to_use(waiting or _request(party, details, change), change.received_at)
        elif not waiting:
            asked.append(_request(party, details, change, amended).party)
    if asked and not settings.IS_PARTICIPANT:
        more = ", …" * (len(asked) > NAMED_IN_A_NOTE)
        outcome.note(AWAITS, NOWHERE, parties=", ".join(asked[:NAMED_IN_A_NOTE]) + more)


def _require_waiting(account: BankAccount, actor: Actor) -> None:
    areas = deciding_areas([account.party])[account.party]
    if actor.areas.isdisjoint(areas):
        guards.require_clerk(actor, areas)
    if account.state != WAITING:
        raise Conflicting.because(guards.NOT_PENDING)


def approve(account: BankAccount, *, actor: Actor, now: datetime) -> None:
    """Call it under the numbering lock, as `reject` too."""
    _require_waiting(account, actor)
    guards.require_second_clerk(actor, account.requested_by_id)
    if actor.user_id == account.entered_by_id:
        raise Refused.because(gettext_noop("A second clerk must approve this: you entered it yourself."))
    account.approved_by_id = actor.user_id
    _put_to_use(account, now)


def reject(account: BankAccount, *, remark: str, actor: Actor, now: datetime) -> None:
    _require_waiting(account, actor)
    account.remark = guards.required_text(remark, TEXT_LENGTH)
    _end(account, BankAccountState.REJECTED, now)
