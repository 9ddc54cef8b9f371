"""Two clerks at one row of master data, and a contract that has two rows."""

import pytest

from settlement.models import Contract, SupplyPoint
from tests.portal.master.scene import CONTRACTS, again, edit, page_of, said, two_clerks, values_of, withdraw
from tests.support.api import Program
from tests.support.forms import PageForm, parse
from tests.support.world import import_text, make_user


@pytest.fixture
def ito(db):
    return two_clerks()[1]


@pytest.fixture
def client(ito, sign_in):
    return sign_in(type(ito).objects.get(username="sato"))


def shop():
    return SupplyPoint.in_force().get(supply_point="01")


def test_a_contract_that_has_changed_holder_is_ended_from_either_row(client, ito):
    import_text(f"{CONTRACTS}N,1,demand,tokyo,2020-01-01,,\nN,2,demand,tokyo,2020-01-01,,2026-04-01\n")
    rows = Contract.in_force().filter(contract="N").order_by("party")
    done = PageForm.at(client, page_of(rows.last()), "Save").fill(valid_to="2026-09-30").send(follow=True)
    assert "The same change applies to its other rows: N." in said(done)
    assert [(row.party, str(row.valid_to)) for row in rows.all()] == [
        ("1", "2026-09-30"),
        ("2", "2026-09-30"),
    ]
    first = rows.first()
    Program(ito).put(
        f"master/contracts/{first.pk}/", 200, values_of(first, valid_from="2020-01-01", valid_to=None)
    )
    assert [row.valid_to for row in rows.all()] == [None, None]


@pytest.mark.parametrize("theirs", [{"voltage": "low"}, {"valid_from": "2021-01-01"}])
def test_the_second_clerk_keeps_their_change_and_the_first_ones(client, ito, theirs):
    form = PageForm.at(client, page_of(shop()), "Save").fill(name="Bakery")
    saved = edit(ito, shop(), **theirs)
    refused = form.send()
    assert "The last change was by ito" in said(refused)
    assert shop() == saved
    assert "was changed successfully" in said(again(client, refused))
    assert values_of(shop()) == values_of(saved, name="Bakery")


def test_a_row_that_was_withdrawn_meanwhile_can_be_added_anew(client, ito):
    form = PageForm.at(client, page := page_of(shop()), "Save").fill(name="Bakery")
    withdraw(ito, shop())
    assert "(Withdrawn). The last change was by ito" in said(client.get(page, follow=True))
    refused = form.send()
    assert "State, now: Withdrawn" in said(refused)
    again(client, refused)
    assert shop().name == "Bakery"


def test_an_old_link_leads_to_the_current_version_and_saving_it_unchanged_says_so(client, ito):
    page = page_of(shop())
    edit(ito, shop(), name="Bakery")
    assert client.get(page)["Location"] == page_of(shop())
    assert "Nothing was saved" in said(PageForm.at(client, page, "Save").send(follow=True))
    form = PageForm.at(client, page, "Save and continue").fill(name="Cafe")
    assert parse(form.send(follow=True)).select_one("#id_name")["value"] == "Cafe"


def test_a_deletion_goes_through_once_the_change_has_been_seen(client, ito):
    form = PageForm.at(client, page_of(shop(), "delete"), "Yes")
    late = PageForm.at(client, page_of(shop(), "delete"), "Yes")
    edit(ito, shop(), name="Bakery")
    refused = form.send()
    assert "now: Bakery" in said(refused)
    assert "Rows withdrawn: 1" in said(again(client, refused, "Yes"))
    assert "These rows are gone already: 01" in said(late.send())


def test_rows_ticked_on_an_old_list_are_shown_as_they_are_now(client, ito):
    ticked = {
        "action": "delete_selected",
        "index": 0,
        "_selected_action": [row.pk for row in SupplyPoint.in_force()],
    }
    edit(ito, shop(), name="Bakery")
    withdraw(ito, SupplyPoint.in_force().get(supply_point="02"))
    shown = client.post("/admin/settlement/supplypoint/", ticked)
    assert "gone already: 02" in said(shown)
    assert "Bakery" in said(shown)
    assert "Rows withdrawn: 1" in said(again(client, shown, "Yes"))


def test_a_row_that_left_the_clerks_area_is_not_shown_to_them(client, ito):
    form = PageForm.at(client, page_of(shop()), "Save").fill(name="Bakery")
    edit(make_user("both", clerk=["tokyo", "kansai"]), shop(), contract="K", name="Secret")
    refused = form.send()
    assert "Outside your areas" in said(refused)
    assert "Secret" not in refused.text


def test_the_api_says_who_replaced_a_version_even_without_if_version(ito):
    old = shop()
    edit(ito, old, name="Bakery")
    (error,) = Program(ito).delete(f"master/supply-points/{old.pk}/", 409)
    assert error["code"] == "conflict"
    assert "by ito" in error["message"]
    assert "now: Bakery" in error["message"]
