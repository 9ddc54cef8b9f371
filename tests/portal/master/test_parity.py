import pytest

from portal.models import User
from settlement.models import Contract
from tests.support.api import Program

PAGE, API = "/admin/settlement/contract/", "master/contracts/"
CONTRACT = {"contract": "N", "party": "1", "kind": "demand", "area": "tokyo", "valid_from": "2026-01-01"}


def pk_of(code):
    return Contract.in_force().get(contract=code).pk


def change_in(changes):
    """An edit is on record as a numbered change, and so has no audit entry."""
    assert "portal.AuditEntry" not in changes
    (change,) = changes["settlement.Change"]
    return change["kind"], change["sender"], change["areas"]


@pytest.mark.parity("post_master_contracts", "put_master_contracts_row", "delete_master_contracts_row")
def test_adding_replacing_and_withdrawing_a_row(same_writes, clerk):
    program = Program(User.objects.get(username="clerk"))

    def add(row, status):
        return same_writes(
            page=lambda: clerk.post(f"{PAGE}add/", row),
            api=lambda: program.post(API, status, row),
            refused=status != 201,
        )

    def replace(pk, row, status):
        return same_writes(
            page=lambda: clerk.post(f"{PAGE}{pk}/change/", row),
            api=lambda: program.put(f"{API}{pk}/", status, row),
            refused=status != 200,
        )

    def withdraw(pk, status):
        return same_writes(
            page=lambda: clerk.post(f"{PAGE}{pk}/delete/", {"post": "yes"}),
            api=lambda: program.delete(f"{API}{pk}/", status),
            refused=status != 204,
        )

    add(CONTRACT | {"area": "kansai"}, 422)
    assert change_in(add(CONTRACT, 201)) == ("edit", "clerk", "tokyo")
    add(CONTRACT, 409)
    first = pk_of("N")
    assert change_in(replace(first, CONTRACT | {"valid_to": "2026-12-31"}, 200)) == ("edit", "clerk", "tokyo")
    replace(first, CONTRACT, 409)
    withdraw(first, 409)
    withdraw(pk_of("G"), 422)
    assert change_in(withdraw(pk_of("N"), 204)) == ("withdrawal", "clerk", "tokyo")
