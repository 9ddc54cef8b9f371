"""The rows that each kind of application proposes, given what is in force."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from typing import Any

from django.utils.translation import gettext_noop

from negawatt.formats import layouts
from negawatt.formats.proposals import Proposal, proposal
from negawatt.models import Application, Membership, Terms
from negawatt.models.applications import ApplicationState
from negawatt.queries.requirements import agreements
from negawatt.vocabulary import DECLARED
from settlement.formats.layouts import CONTRACTS
from settlement.models import Contract, MasterRow
from settlement.problems import Problem, Refused
from settlement.queries.master import Master
from settlement.vocabulary import YES, ContractKind

Values = Mapping[str, Any]  # By column name.
NOT_IN_GROUP = gettext_noop("Site %(site)s is not in group %(group)s on %(date)s.")
IN_NO_GROUP = gettext_noop("Site %(site)s is in none of this contract's groups on %(date)s.")


def values_of(row: MasterRow, **changed: object) -> dict[str, Any]:
    return dict(zip(row.layout.names, row.row, strict=True)) | changed


def codes_asked_for() -> set[str]:
    """Returns the contracts' and groups' codes that waiting applications name."""
    codes: set[str] = set()
    waiting = Application.objects.filter(state=ApplicationState.WAITING)
    for code, rows in waiting.values_list("contract", "rows"):
        codes |= {code, *(row["group"] for row in rows.get(layouts.GROUPS.name, ()))}
    return codes


def free_codes(master: Master, letter: str) -> Iterator[str]:
    """Codes that no contract or group has, and that no waiting application asks for."""
    taken = {*master.groups, *master.by(Contract, "contract"), *codes_asked_for()}
    return (code for number in count(1) if (code := f"{letter}{number:04}") not in taken)


def contract_rows(master: Master, values: Values, *, is_new: bool) -> Proposal:
    """A new contract or new terms from `valid_from`, with an agreement if `values` names a retailer."""
    has_terms = not is_new and values["contract"] in master.by(Terms, "contract")
    terms = {
        **values,
        **{requirement.value: YES for requirement in DECLARED},
        "effective_from": values["valid_from"] if has_terms else None,
    }
    return proposal(
        (CONTRACTS, [{**values, "kind": ContractKind.SUPPRESSION.value}] if is_new else []),
        (layouts.TERMS, [terms]),
    ) | (agreement_rows(master, values) if named_retailers(values) else {})


def agreement_rows(master: Master, values: Values) -> Proposal:
    """Returns a new agreement with each retailer named, and ends its running one on the day before."""
    first, rows = values["valid_from"], []
    eve = first - timedelta(days=1)
    prices = {name: f"{price:.2f}" for name, price in values.items() if isinstance(price, Decimal)}
    for retailer in named_retailers(values):
        running = agreements(master, values["contract"], retailer)
        rows += [values_of(row, valid_to=eve) for row in running if row.valid_from < first <= row.last_date]
        rows.append({**values, **prices, "retailer": retailer})
    return proposal((layouts.AGREEMENTS, rows))


def named_retailers(values: Values) -> list[str]:
    named = values.get("retailer"), *values.get("further_retailers", ())
    return list(dict.fromkeys(filter(None, named)))


def group_rows(group: Values | None, *, code: str, sites: Iterable[str], first_date: date) -> Proposal:
    """Returns the rows for a group's settings, for sites that join it, or for both."""
    joining = [
        {"group": code, "supply_point": site, "valid_from": first_date} for site in dict.fromkeys(sites)
    ]
    return proposal((layouts.GROUPS, [group] if group else []), (layouts.SITES, joining))


def leaving_rows(master: Master, *, groups: Sequence[str], sites: Iterable[str], last_date: date) -> Proposal:
    """Ends the sites' memberships of any of these groups."""
    by_group, current = master.by(Membership, "group"), defaultdict(list)
    for row in (row for code in groups for row in by_group.get(code, ()) if row.covers(last_date)):
        current[row.supply_point].append(values_of(row, valid_to=last_date))
    sites = list(dict.fromkeys(sites))
    if strangers := [site for site in sites if site not in current]:
        message, about = (NOT_IN_GROUP, {"group": groups[0]}) if len(groups) == 1 else (IN_NO_GROUP, {})
        raise Refused(Problem.of(message, site=site, date=last_date, **about) for site in strangers)
    return proposal((layouts.SITES, [row for site in sites for row in current[site]]))
