"""A write finds its dependants before it takes the numbering lock, and still misses nothing."""

from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from portal.access import viewer_of
from portal.queries.master.dependants import MasterDependants
from portal.workflows.files import imports
from portal.workflows.guards.dependants import Unconfirmed
from portal.workflows.guards.stale import Stale
from portal.workflows.master import editing, files
from settlement.file_store import store
from settlement.models import Contract, SupplyPoint
from settlement.operations.changes import TRIES_BEFORE_LOCKING
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.portal.master.scene import (
    CONTRACTS,
    ENDED,
    EVE,
    POINTS,
    acting,
    edit,
    page_of,
    two_clerks,
    values_of,
)
from tests.support import tiny
from tests.support.forms import PageForm
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user

LATER = tiny.DAY + timedelta(days=1)


@pytest.fixture
def user(db):
    return two_clerks()[0]


@pytest.fixture
def searches(monkeypatch):
    """Notes how many transactions deep each search for dependants is, and lets others write after it."""
    search = MasterDependants.__init__

    def watch(*writes):
        depths, waiting, outside = [], list(writes), len(connection.atomic_blocks)

        def watched(*args, **kwargs):
            search(*args, **kwargs)
            depths.append(len(connection.atomic_blocks) - outside)
            if waiting:
                monkeypatch.setattr(MasterDependants, "__init__", search)
                waiting.pop(0)()
                monkeypatch.setattr(MasterDependants, "__init__", watched)

        monkeypatch.setattr(MasterDependants, "__init__", watched)
        return depths

    return watch


def contract():
    return Contract.in_force().get(contract="L")


def ending(user):
    """Returns the write that ends contract L, confirmed for what rests on it now."""
    row, values = contract(), values_of(contract(), valid_to=EVE)
    version = editing.check_row(Contract, values, old=row, **acting(user)).version
    return lambda: editing.save_row(Contract, values, old=row, version=version, **acting(user))


def add_point(code):
    return lambda: import_text(f"{POINTS}{code},New,high,L,2,2020-01-01,\n")


def add_party(code):
    return lambda: import_text(f"party,name,registration_number,address\n{code},New,,\n")


def submit(code, party, item):
    actor = viewer_of(make_user(f"staff{party}", staff=[party])).as_staff
    plan = f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n"
    plan += f"{code},{LATER},{item},,,,{flat(0)}\n"
    return lambda: import_text(plan, actor=actor, now=timezone.now().replace(2026, 6, 1))


@pytest.mark.parametrize("write", ["form", "deletion", "file", "import"])
def test_dependants_are_found_outside_any_transaction(user, sign_in, searches, write):
    number, before = add_point("03")().change.number, latest_number()
    point = SupplyPoint.in_force().get(supply_point="03")
    form = PageForm.at(sign_in(user), page_of(point), "Save").fill(valid_to=EVE)
    ended = store("1.csv", [ENDED.encode()])
    depths = searches()
    {
        "form": form.send,
        "deletion": lambda: editing.withdraw_rows([point], **acting(user)),
        "file": lambda: files.import_file(Contract, ended, **acting(user)),
        "import": lambda: imports.withdraw_import(number, reason="A slip", **acting(user)),
    }[write]()
    assert (depths, latest_number()) == ([0], before + 1)


def test_a_row_that_comes_to_rest_on_it_has_to_be_confirmed(user, searches):
    end = ending(user)
    searches(add_point("03"))
    with pytest.raises(Unconfirmed) as refused:
        end()
    assert refused.value.confirmation.dependants[0].examples == ["01", "02", "03"]
    assert contract().valid_to is None


def test_so_has_a_plan_although_the_search_is_not_repeated(user, searches):
    end = ending(user)
    depths = searches(submit("L", "2", "demand,,"))
    with pytest.raises(Unconfirmed) as refused:
        end()
    assert {one.kind: one.last_date for one in refused.value.confirmation.dependants}["plans"] == str(LATER)
    assert depths == [0]


def test_another_contracts_plan_neither_refuses_nor_delays_it(user, searches):
    end = ending(user)
    depths = searches(submit("G", "1", "generation,G1,P"))
    assert (str(end().row.valid_to), depths) == (EVE, [0])


def test_a_colleagues_edit_of_the_row_is_not_overwritten(user, searches):
    end = ending(user)
    searches(lambda: edit(user, contract(), valid_to="2030-01-01"))
    with pytest.raises(Stale):
        end()
    assert str(contract().valid_to) == "2030-01-01"


def test_an_import_that_others_have_come_to_need_is_not_withdrawn(user, searches):
    number = import_text(f"{CONTRACTS}N,2,demand,tokyo,2020-01-01,,\n").change.number
    searches(lambda: import_text(f"{POINTS}03,New,high,N,2,2020-01-01,\n"))
    with pytest.raises(Refused):
        imports.withdraw_import(number, reason="A slip", **acting(user))
    assert Contract.in_force().filter(contract="N").exists()


def test_among_busy_colleagues_it_ends_by_searching_under_the_lock(user, searches):
    end = ending(user)
    depths = searches(*(add_party(code) for code in range(10, 10 + TRIES_BEFORE_LOCKING)))
    assert (str(end().row.valid_to), depths) == (EVE, [0] * TRIES_BEFORE_LOCKING + [1])
