"""Bank files as a kind of input: previewing, storing and withdrawing them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from django.utils.translation import gettext_noop

from billing.formats.zengin import BANK_TRANSFERS, read_bank_file
from billing.formats.zengin_records import is_bank_file
from billing.models import Transfer, TransferLine, TransferState
from billing.operations import guards
from billing.operations.transfers import matching
from billing.queries.bank_accounts import contract_areas
from billing.queries.transfers.redated import redated
from billing.queries.transfers.repeats import Sighting, Told, sightings_in, with_lines
from settlement.actors import Actor
from settlement.formats.records import Records
from settlement.models import Change, Contract, Party, SourceFile
from settlement.operations.bulk import update_rows
from settlement.operations.catalogue import EventKind
from settlement.operations.master import MasterEdits
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Place

TWIN = gettext_noop(
    "Only its reference number tells this record from one in another file, so both count. "
    "If they are one transfer, undo one of them and set it aside."
)
RENUMBERED = gettext_noop(
    "Another file has this record under another reference number, so it counts once. "
    "If the bank shows two such transfers, import a file that holds both."
)
REDATED = gettext_noop(
    "Another file has the same amount from this payer, booked on %(day)s. The days differ, so both count. "
    "If they are one transfer, undo one of them and set it aside."
)
KNOWN = gettext_noop(
    "Records that another file holds too, and that count once: %(records)s, of %(yen)s yen. "
    "If the bank shows one of them twice, import a file that holds both."
)
MOST_NOTES = 20
MATCHED = gettext_noop("New transfers put on an account: %(booked)s. Left for a clerk: %(waiting)s.")
STILL_TOLD = gettext_noop("Transfers that another import holds too, and that therefore stay: %(transfers)s.")
PAYER = ("payer_code", "payer_name", "edi")


def _count(sightings: Sequence[Sighting], outcome: Outcome) -> None:
    new = sum(sighting.is_new for sighting in sightings)
    outcome.of(BANK_TRANSFERS).add(new, 0, len(sightings) - new)
    if known := [sighting.told.transfer.yen for sighting in sightings if not sighting.is_new]:
        outcome.note(KNOWN, NOWHERE, records=f"{len(known):,}", yen=f"{sum(known):,}")
    for one in [sighting for sighting in sightings if sighting.is_doubtful][:MOST_NOTES]:
        outcome.note(TWIN if one.is_new else RENUMBERED, Place(one.file, one.line.record))
    for one, day in islice(redated(sightings), MOST_NOTES):
        outcome.note(REDATED, Place(one.file, one.line.record), day=day)


def _restate(told: Iterable[Told]) -> None:
    """Gives each transfer the fullest words, and the areas of all the senders, of the records that stand."""
    rows = []
    for transfer, lines in told:
        words = (next(filter(None, (getattr(line, name) for line in lines)), "") for name in PAYER)
        areas = {area for line in lines for area in line.sender_areas.split()}
        rows.append((*words, " ".join(sorted(areas)), transfer.pk))
    update_rows(Transfer, (*PAYER, "sender_areas"), rows)


def _store(
    change: Change,
    files: Sequence[Records],
    sources: Mapping[str, SourceFile],
    actor: Actor,
    outcome: Outcome,
) -> None:
    matching.lock_transfers()
    _count(sightings := sightings_in(files), outcome)
    new = [sighting.told.transfer for sighting in sightings if sighting.is_new]
    Transfer.objects.bulk_create(new, batch_size=500)
    for file, line, told, *_ in sightings:
        line.transfer, line.change, line.file = told.transfer, change, sources[file]
        line.sender_areas = " ".join(sorted(actor.areas))
    TransferLine.objects.bulk_create((sighting.line for sighting in sightings), batch_size=500)
    _restate({id(sighting.told): sighting.told for sighting in sightings}.values())
    matching.match_waiting(change.received_at, actor)

    stored = Transfer.objects.filter(lines__change=change)
    states = dict(stored.values_list("pk", "state"))
    areas = {area for areas in stored.values_list("areas", flat=True).distinct() for area in areas.split()}
    settled = set().union(*contract_areas().values())
    own = (areas & settled & actor.areas) or (settled & actor.areas) or actor.areas
    if not new:
        outcome.areas_sent |= own
        return
    outcome.touch(own)
    of_new = [states[transfer.pk] for transfer in new]
    booked, waiting = of_new.count(TransferState.BOOKED), of_new.count(TransferState.WAITING)
    outcome.note(MATCHED, NOWHERE, booked=f"{booked:,}", waiting=f"{waiting:,}")


def _withdraw(withdrawn: Change, change: Change, actor: Actor, outcome: Outcome) -> None:
    """Takes back the transfers that no other import tells of, and what they did."""
    matching.lock_transfers()
    own = TransferLine.objects.filter(change=withdrawn).values("transfer")
    told = with_lines(Transfer.objects.filter(pk__in=own))
    gone = [transfer for transfer, lines in told if not lines]
    for transfer in gone:
        transfer.refresh_from_db()  # Its cancellation, or its transfer, may have gone just before.
        if transfer.state in (TransferState.BOOKED, TransferState.APPLIED):
            guards.require_clerk(actor, filter(None, [transfer.area]))
        matching.unbook(transfer, reason=change.reason.strip()[:100], actor=actor, now=change.received_at)
        Transfer.objects.filter(cancels=transfer).update(cancels=None, state=TransferState.WAITING)
        Transfer.objects.filter(pk=transfer.cancels_id or 0).update(state=TransferState.WAITING)
        transfer.state, transfer.cancels = TransferState.WITHDRAWN, None
        transfer.save()
    _restate(one for one in told if one.lines)
    matching.match_waiting(change.received_at, actor)
    outcome.of(BANK_TRANSFERS).withdrawn = len(gone)
    if len(told) > len(gone):
        outcome.note(STILL_TOLD, NOWHERE, transfers=f"{len(told) - len(gone):,}")


def match_after_edits(change: Change, edits: MasterEdits, outcome: Outcome) -> None:
    """A new payer code, name or contract may say whose a waiting transfer is."""
    if (edits.rows.get(Party) or edits.rows.get(Contract)) and matching.waiting().exists():
        matching.match_waiting(change.received_at)


BANK_FILES = EventKind(
    BANK_TRANSFERS,
    is_bank_file,
    read_bank_file,
    lambda files, outcome: _count(sightings_in(files), outcome),
    _store,
    _withdraw,
)
