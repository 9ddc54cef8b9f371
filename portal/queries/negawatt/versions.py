"""What an application's form, a sorting and a waiting application show, for the guard against stale pages."""

from collections.abc import Sequence
from datetime import date
from typing import cast

from django.conf import settings
from django.utils.text import Truncator
from django.utils.translation import gettext, gettext_noop

from negawatt.models import Agreement, Application, Membership, SuppressionGroup, Terms
from negawatt.models.applications import ApplicationState
from negawatt.queries.groups import holder_on
from negawatt.queries.sorting import Sorted
from negawatt.queries.subjects import Subject, stood_at, waiting_about
from portal.queries.dependants import Confirmation, Dependant
from portal.queries.shown import Editor, Fact, Shown
from settlement.models import Change, Contract, MasterRow
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import japan_date

LABELS: dict[type[MasterRow], str] = {
    Terms: gettext_noop("Terms"),
    Agreement: gettext_noop("Adjustment agreements"),
    SuppressionGroup: gettext_noop("Group settings"),
    Membership: gettext_noop("Sites"),
}
LONGEST_LIST = 400  # In characters.


def listed(texts: Sequence[str]) -> str:
    return Truncator("; ".join(texts)).chars(LONGEST_LIST)


def _days(first: date | None, last: date | None = None) -> str:
    return f"{first} – {last or ''}".rstrip() if first else ""


def _described(row: MasterRow) -> str:
    parts: Sequence[object]
    if isinstance(row, Terms):
        scheme = row.get_scheme_display(), row.third_party, row.agreed_kwh
        parts = row.get_trade_type_display(), *scheme, _days(row.effective_from)
    elif isinstance(row, Agreement):
        prices = row.get_basis_display(), row.yen_per_kwh, row.wheeling_yen_per_kwh
        parts = row.retailer, *prices, _days(row.valid_from, row.valid_to)
    elif isinstance(row, SuppressionGroup):
        methods = row.get_method_display(), row.get_baseline_method_display()
        parts = row.name, row.demand_contract, row.retailer, *methods, _days(row.effective_from)
    else:
        site = cast(Membership, row)
        parts = site.supply_point, site.group, _days(site.valid_from, site.valid_to)
    return ", ".join(str(part) for part in parts if part not in (None, ""))


def _facts(versions: Sequence[MasterRow], number: int, since: int) -> list[Fact]:
    """Returns the rows as of a change number. Only those that came after `since` are put into words."""
    facts = []
    for model, label in LABELS.items():
        rows = [row for row in versions if isinstance(row, model) and stood_at(row, number)]
        newer = [_described(row) for row in sorted(rows, key=str) if row.since > since]
        facts.append(Fact(label, sorted(str(row.row) for row in rows), listed(newer)))
    return facts


def _editor(versions: Sequence[MasterRow], *, for_clerk: bool) -> Editor | None:
    """An applicant learns a clerk's name only from a decision on one of its applications."""
    last = max((row.until or row.since for row in versions), default=0)
    if (change := Change.objects.filter(number=last).first()) is None:
        return None
    is_named = for_clerk or settings.IS_PARTICIPANT or Application.objects.filter(change=change).exists()
    return Editor(change.sender if is_named else gettext("a clerk of the TSO"), change.received_at)


def shown_subject(subject: Subject, *, earlier: int, later: int) -> tuple[Shown, Shown]:
    """Returns a subject's rows as its applicant sees them, as of two change numbers."""
    versions = subject.versions()
    first, second = (
        Shown(subject.contract, _facts(versions, number, earlier), lambda: _editor(versions, for_clerk=False))
        for number in (earlier, later)
    )
    return first, second


def is_open(application: Application) -> bool:
    """Returns whether it waits, and its contract is its applicant's to see from the day it was sent on."""
    if application.state != ApplicationState.WAITING:
        return False
    master, code, sent = Master(latest_number()), application.contract, japan_date(application.sent_at)
    rows = master.by(Contract, "contract", [code]).get(code, ())
    holders = {holder_on(master, code, sent), *(row.party for row in rows if row.first_date > sent)}
    return holders == {application.party}


def form_version(as_of: int, dependants: Sequence[Dependant] = ()) -> str:
    """Returns the version of a form that was shown as of a change number, and listed these dependants."""
    return f"{as_of}{Confirmation(Shown('', ()), dependants).version}"


def _subject_versions(application: Application) -> list[MasterRow]:
    return Subject.of(application.contract, application.rows).versions() if is_open(application) else []


def changed_since_sent(application: Application) -> list[tuple[str, str]]:
    """Returns the label and the newer rows of each part of its subject that has changed while it waited."""
    versions, sent = _subject_versions(application), application.as_of
    pairs = zip(_facts(versions, sent, sent), _facts(versions, latest_number(), sent), strict=True)
    return [(gettext(new.label), new.wording) for old, new in pairs if old.value != new.value]


def shown_application(application: Application) -> Shown:
    subject = gettext("Application %(number)s") % {"number": application}
    state = Fact(gettext_noop("State"), application.state, application.get_state_display())
    if application.decided_at:
        decider = Editor(application.decided_by, application.decided_at)
        return Shown(subject, [state], lambda: decider)
    versions = _subject_versions(application)
    facts = [state, *_facts(versions, latest_number(), application.as_of)]
    return Shown(subject, facts, lambda: _editor(versions, for_clerk=True))


def waiting_for_sites(contract: Contract, result: Sorted) -> list[Application]:
    sites = {placing.site for group in result.groups for placing in group.sites}
    return waiting_about(Subject(contract.contract, sites=sites), contract.party)


def shown_sorting(contract: Contract, result: Sorted) -> Shown:
    """A new group's code is left out, since any aggregator's application can take the next free one."""
    groups = [
        (
            "" if one.is_new else one.group.group,
            (one.group.demand_contract, one.group.retailer, one.group.method, one.group.baseline_method),
            one.sites,
        )
        for one in result.groups
    ]
    left_out, waiting = [site for site, _ in result.left_out], waiting_for_sites(contract, result)
    numbers = [str(one) for one in waiting]
    facts = [
        Fact(gettext_noop("Proposed groups"), groups, ""),
        Fact(gettext_noop("Left out"), left_out, listed(left_out)),
        Fact(gettext_noop("Waiting applications for these sites"), numbers, listed(numbers)),
    ]
    return Shown(gettext("Proposed groups"), facts)
