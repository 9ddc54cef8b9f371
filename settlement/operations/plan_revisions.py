"""Keeping an exported plan that is sent back from undoing what others have done since."""

from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.formats.export_versions import export_version
from settlement.models import PlanVersion
from settlement.operations.plan_checks import PlanDraft
from settlement.operations.plans import PlanDrafts
from settlement.outcomes import Outcome
from settlement.problems import Place, Problems
from settlement.queries.plan_revisions import Revision, plans_at, revisions
from settlement.vocabulary import JAPAN

LEFT_OUT = gettext_noop(
    "%(contract)s on %(date)s is as it was exported, and %(sender)s changed it at %(time)s. "
    "That day is left out, so that change stands. To send it all the same, empty its export_version cells."
)
RESTORED = gettext_noop(
    "The export was sent back unedited, so it restores %(contract)s on %(date)s. "
    "This undoes the change that %(sender)s made at %(time)s."
)
BOTH_CHANGED = gettext_noop(
    "%(sender)s changed %(contract)s on %(date)s at %(time)s, after this file was exported, and the file "
    "changes it too. Export that day again, or empty its export_version cells to replace their plan."
)

Revised = list[tuple[PlanDraft, Revision]]


def _find_revisions(plans: PlanDrafts, as_of: int) -> tuple[Revised, Revised]:
    """Notes where each plan was exported from. Returns those revised since, and those withdrawn since."""
    found, withdrawn = Revised(), Revised()
    for day, drafts in plans.days.items():
        versions = {code: carried for code, draft in drafts.items() if (carried := draft.export_versions)}
        known = revisions(versions, day, as_of) if versions else {}
        for code, revision in known.items():
            drafts[code].exported_as_of = revision.exported_as_of
        if revised := [code for code, revision in known.items() if revision.changes]:
            for code, in_force in plans_at(revised, day, as_of).items():
                if not in_force.same_as(drafts[code].plan()):
                    (found if in_force.labels else withdrawn).append((drafts[code], known[code]))
    return found, withdrawn


def _is_unedited(draft: PlanDraft) -> bool:
    return export_version(draft.contract.contract, draft.date, draft.plan()) in draft.export_versions


def _is_own_upload(draft: PlanDraft, revision: Revision, actor: Actor) -> bool:
    """Returns whether only the sender's own files came since, as when a workbook is sent after each edit."""
    if any((change.user_id, change.sender) != (actor.user_id, actor.name) for change in revision.changes):
        return False
    versions = PlanVersion.objects.filter(contract=draft.contract.contract, date=draft.date)
    return versions.filter(change__in=revision.changes).exclude(file=None).count() == len(revision.changes)


def hold_to_exports(
    plans: PlanDrafts, *, actor: Actor, as_of: int, may_replace: bool, problems: Problems, outcome: Outcome
) -> None:
    """Leaves out the unedited plans that were revised since their export, and refuses the edited ones.

    With `may_replace`, the edited ones pass.
    """
    revised, withdrawn = _find_revisions(plans, as_of)
    # Nobody sends a whole export back unedited but to restore it.
    is_restoring = bool(revised or withdrawn) and all(map(_is_unedited, plans.all()))
    if not is_restoring:
        revised += [(draft, revision) for draft, revision in withdrawn if _is_unedited(draft)]
    for draft, revision in revised:
        code, last, is_own = draft.contract.contract, revision.last, _is_own_upload(draft, revision, actor)
        time = f"{last.received_at.astimezone(JAPAN):%Y-%m-%d %H:%M}"
        about = {"contract": code, "date": draft.date, "sender": last.sender, "time": time}
        if is_restoring and (is_own or not actor.is_participant):
            draft.exported_as_of = last.number
            outcome.note(RESTORED, Place(draft.records.file), **about)
        elif _is_unedited(draft):
            plans.leave_out(draft)
            outcome.note(LEFT_OUT, Place(draft.records.file), **about)
        elif is_own:
            draft.exported_as_of = last.number
        elif not may_replace:
            problems.add(BOTH_CHANGED, draft.place, **about)
