"""The names behind codes.

Which company holds a contract is no secret among those who trade with it, unless it has an intermediary.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from negawatt.queries.intermediaries import Mediated, mediated_periods
from portal.access import Viewer
from settlement.models import Contract, Party
from settlement.queries.master import FEW
from settlement.vocabulary import ContractKind


def party_names(codes: Iterable[str]) -> dict[str, str]:
    wanted = set(codes)
    rows = Party.in_force().filter(party__in=wanted) if len(wanted) <= FEW else Party.in_force()
    return {code: name for code, name in rows.values_list("party", "name") if code in wanted}


class Named(NamedTuple):
    """A contract's holder, as one reader may know it."""

    party: str  # Blank where an intermediary stands in.
    name: str
    is_veiled: bool = False  # `name` is the intermediary's.

    def __str__(self) -> str:
        return f"{self.name} ({self.party})" if self.party else self.name


class HolderNames:
    """Names the holders of contracts, who are among `parties`, in at most two queries.

    An aggregator under the intermediary scheme is known only to itself and to its area's clerks.
    """

    def __init__(self, parties: Iterable[str]) -> None:
        self._parties = set(parties)

    @cached_property
    def by_party(self) -> dict[str, str]:
        return party_names(self._parties)

    @cached_property
    def _periods(self) -> Mapping[str, Sequence[Mediated]]:
        return mediated_periods()

    def of(self, contract: str, party: str, *days: date, to: Viewer | str) -> Named:
        """`to` is a viewer, or the party that a notice is for. One mediated day among `days` veils all."""
        parties, areas = ({to}, frozenset[str]()) if isinstance(to, str) else (to.parties, to.areas)
        periods = self._periods.get(contract, ())
        if party and party not in parties:
            for period in reversed(periods):
                if period.area not in areas and any(period.first <= day <= period.last for day in days):
                    return Named("", period.intermediary or contract, is_veiled=True)
        return Named(party, self.by_party.get(party, ""))

    def name_of(self, row: Contract, *days: date, to: Viewer | str) -> str:
        """Spares the query for intermediaries unless it is a suppression contract."""
        if row.kind != ContractKind.SUPPRESSION:
            return self.by_party.get(row.party, "")
        return self.of(row.contract, row.party, *days, to=to).name


def holder_names(contracts: Iterable[str], day: date, *, to: Viewer | str = "") -> dict[str, str]:
    """Returns the name of each contract's holder on a day, or of its first holder if that is later."""
    wanted = set(contracts)
    rows = Contract.in_force().filter(contract__in=wanted) if len(wanted) <= FEW else Contract.in_force()
    dated = sorted(
        (since or date.min, c, p) for since, c, p in rows.values_list("effective_from", "contract", "party")
    )
    holders: dict[str, str] = {}
    for since, code, party in dated:
        if code in wanted and (since <= day or code not in holders):
            holders[code] = party
    names = HolderNames(holders.values())
    return {code: names.of(code, party, day, to=to).name for code, party in holders.items()}
