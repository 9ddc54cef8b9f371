"""The master rows that an application is about, and the other applications that are about them too."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from django.utils.translation import gettext_noop

from negawatt.formats import layouts
from negawatt.formats.proposals import Proposal
from negawatt.models import Agreement, Application, Membership, SuppressionGroup, Terms
from negawatt.models.applications import ApplicationState
from negawatt.queries.applications import Proposed
from settlement.models import MasterRow
from settlement.problems import Problem

OUTDATED = gettext_noop(
    "This application ends %(row)s, which has changed since it was sent. Approval would undo that change, "
    "so it must be returned or withdrawn, and sent anew."
)


class Subject(NamedTuple):
    """Names some of one contract's rows. A change to any other row is unrelated."""

    contract: str
    has_terms: bool = False
    retailers: Set[str] = frozenset()  # Those whose agreements it is about.
    groups: Set[str] = frozenset()  # Those whose settings it gives.
    joined: Set[str] = frozenset()  # Those whose settings it puts sites under.
    left: Set[str] = frozenset()  # Those in which it gives a site a last day.
    sites: Set[str] = frozenset()

    @classmethod
    def of(cls, contract: str, rows: Proposal) -> "Subject":
        sites = rows.get(layouts.SITES.name, ())
        return cls(
            contract,
            has_terms=layouts.TERMS.name in rows,
            retailers={row["retailer"] for row in rows.get(layouts.AGREEMENTS.name, ())},
            groups={row["group"] for row in rows.get(layouts.GROUPS.name, ())},
            joined={row["group"] for row in sites if not row["valid_to"]},
            left={row["group"] for row in sites if row["valid_to"]},
            sites={row["supply_point"] for row in sites},
        )

    def overlaps(self, other: "Subject") -> bool:
        shared = self.retailers & other.retailers or self.groups & other.groups or self.sites & other.sites
        return bool(shared) or (self.has_terms and other.has_terms)

    def versions(self) -> list[MasterRow]:
        """Returns every stored version of these rows. A group of another contract has none."""
        settings = SuppressionGroup.objects.filter(contract=self.contract)
        named = settings.filter(group__in=self.joined | self.left).values("group")
        return [
            *(Terms.objects.filter(contract=self.contract) if self.has_terms else ()),
            *Agreement.objects.filter(contract=self.contract, retailer__in=self.retailers),
            *settings.filter(group__in=self.groups | self.joined),
            *(row for row in Membership.objects.filter(group__in=named) if row.supply_point in self.sites),
        ]


def stood_at(row: MasterRow, number: int) -> bool:
    return row.since <= number and (row.until is None or row.until > number)


def waiting_about(subject: Subject, party: str) -> list[Application]:
    """Returns a party's waiting applications about any of the same rows, oldest first."""
    waiting = Application.objects.filter(
        party=party, contract=subject.contract, state=ApplicationState.WAITING
    )
    return [one for one in waiting.order_by("pk") if subject.overlaps(Subject.of(one.contract, one.rows))]


def outdated_endings(application: Application) -> Iterator[Problem]:
    """Yields a problem for each row that the application copied in order to end it, and that has changed."""
    versions = Subject.of(application.contract, application.rows).versions()
    earlier = {(type(row), row.key): row for row in versions if stood_at(row, application.as_of)}
    current = {(type(row), row.key): row for row in versions if row.until is None}

    def is_cut_from(row: Agreement | Membership, whole: MasterRow | None) -> bool:
        others = (name for name in row.layout.names if name != "valid_to")
        return (
            isinstance(whole, Agreement | Membership)
            and row.last_date <= whole.last_date
            and all(getattr(row, name) == getattr(whole, name) for name in others)
        )

    for row in Proposed.by(application).rows:
        if isinstance(row, Agreement | Membership) and row.valid_to:
            key = type(row), row.key
            if is_cut_from(row, earlier.get(key)) and not is_cut_from(row, current.get(key)):
                yield Problem.of(OUTDATED, row=row)
