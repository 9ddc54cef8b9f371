"""What must hold of the codes that OCCTO and JEPX use: each stands for one party or contract."""

from collections.abc import Iterator

from django.utils.translation import gettext_noop

from settlement.models import JepxCode, OcctoCode, Party
from settlement.operations.master_checks import Check, Fault, party_faults
from settlement.queries.master import Master
from settlement.queries.outside_codes import OPERATOR_CODE_LENGTH
from settlement.queries.series_kinds import UNKNOWN_CONTRACT
from settlement.vocabulary import AREA_DIGITS

WRONG_LENGTH = gettext_noop("An OCCTO code has five characters: four, and the area's digit.")
WRONG_DIGIT = gettext_noop("An OCCTO code in %(area)s ends in %(digit)s.")
TAKEN = gettext_noop("This code already stands for party %(party)s.")
IS_A_CONTRACT = gettext_noop("Another contract has this code, so JEPX's results could not be told apart.")


def check_occto_codes(master: Master) -> Iterator[Fault]:
    for code, rows in master.by(OcctoCode, "occto_code").items():
        for row in rows:
            yield from party_faults(master, row, "party")
            digit = AREA_DIGITS.get(row.area, "")
            if len(code) != OPERATOR_CODE_LENGTH:
                yield Fault([row], "occto_code", WRONG_LENGTH)
            elif not code.endswith(digit):
                yield Fault([row], "occto_code", WRONG_DIGIT, {"area": row.area, "digit": digit})
            elif code != row.party and (parties := master.by(Party, "party").get(code)):
                yield Fault([row, *parties], "occto_code", TAKEN, {"party": code})
        if len({row.party for row in rows}) > 1:
            first, *others = sorted(rows, key=lambda row: row.pk is None)
            yield Fault([*others, first], "occto_code", TAKEN, {"party": first.party})


def check_jepx_codes(master: Master) -> Iterator[Fault]:
    for row in master.rows(JepxCode):
        if not master.contract(row.contract):
            yield Fault([row], "contract", UNKNOWN_CONTRACT)
        elif row.jepx_code != row.contract and (other := master.contract(row.jepx_code)):
            yield Fault([row, other], "jepx_code", IS_A_CONTRACT)


CHECKS: tuple[Check, ...] = (check_occto_codes, check_jepx_codes)
