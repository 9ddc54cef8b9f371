"""The retailer hears of each version of an agreement, and answers it."""

import pytest
from django.utils import translation

from portal.models import Notice
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from tests.negawatt import billed
from tests.negawatt.billed import DAYS, agreement, sweep, terms
from tests.negawatt.scene import EVE, group
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import rows, text
from tests.support.world import import_text, make_user, settle

PAGE, PATH = "/negawatt/agreements/NX/A/", "negawatt/agreements/NX/A/"
STATEMENT = "/negawatt/statements/NX/2026-07/"


@pytest.fixture
def area(db):
    billed.load()


def told(party):
    notices = Notice.objects.filter(party=party, closed_at=None, key__startswith="negawatt:agreement:")
    return [notice.text for notice in notices.order_by("pk")]


def test_the_retailer_is_told_of_every_change_with_the_old_and_new_terms(area):
    cut = import_text(agreement("0.01")).change
    withdraw_import(cut.number, reason="A slip", actor=OPERATOR, now=EVE)
    import_text(agreement("12.34"), terms("direct", since=DAYS[1]))  # Nothing that the retailer would notice.
    import_text(terms("fixed_quantity", agreed_kwh=100, since=DAYS[1]))
    sweep()
    sweep()
    made, lowered, restored, ended = told("A")
    assert "2026-07-15 – 2026-07-16: Fixed price ¥12.34/kWh." in made
    assert "Before: Fixed price ¥12.34/kWh. Now: Fixed price ¥0.01/kWh." in lowered
    assert "Before: Fixed price ¥0.01/kWh. Now: Fixed price ¥12.34/kWh." in restored
    assert "2026-07-16 – 2026-07-16. Before: Fixed price ¥12.34/kWh. Now: None under a fixed-q" in ended
    with translation.override("ja"):
        assert "Fixed" not in told("A")[1]
    assert told("B") == told("X") == []


def test_a_new_fixed_quantity_is_told_with_its_figures_only_to_a_sole_retailer(area):
    for kwh in (500, 1):
        import_text(terms("fixed_quantity", agreed_kwh=kwh))
        sweep()
    import_text(*group("S2", "b1", supplier="LB,B", period=billed.PERIOD))
    import_text(terms("fixed_quantity", agreed_kwh=777, since=DAYS[1]))
    sweep()
    notices = Notice.objects.filter(key__startswith="negawatt:quantity:").order_by("pk")
    assert [notice.party for notice in notices] == ["A", "A", "B"]
    assert "from 500 to 1 kWh a slot, for 2026-07-15" in notices[0].text
    assert notices[2].params == {"contract": "NX", "days": "2026-07-16 –"}


@pytest.mark.parity("post_negawatt_agreement_answer")
def test_a_price_is_marked_until_its_days_are_confirmed(area, same_writes, sign_in, staff):
    user, aggregator = make_user("retailer", retailer=["A"]), Program(make_user("x", staff=["X"]))
    client, api = sign_in(user), Program(user)
    settle("tokyo", *DAYS)
    sweep()

    def marks():
        return [row[-2] for row in rows(staff("X").get(f"{STATEMENT}slots.csv"))[1:]]

    result = f"/negawatt/statements/groups/S1/{DAYS[0]}/"
    for url in (STATEMENT, result, "/negawatt/statements/", "/negawatt/contracts/NX/"):
        assert "Price not confirmed" in text(staff("X").get(url))
    aggregator.post(f"{PATH}answer/", 422, {"number": 1, "is_confirmed": True})
    same_writes(
        page=lambda: PageForm(client, client.get(PAGE), "Confirm").send(),
        api=lambda: api.post(f"{PATH}answer/", body={"number": 1, "is_confirmed": True}),
    )
    assert (marks(), told("A"), len(told("X"))) == (["confirmed", "confirmed"], [], 1)

    second_day = agreement("0.01", period=f"{DAYS[1]},{DAYS[1]}")
    import_text(agreement("12.34", period=f"{DAYS[0]},{DAYS[0]}"), second_day)
    assert marks() == ["confirmed", "unconfirmed"]
    api.post(f"{PATH}answer/", 409, {"number": 1, "is_confirmed": True})
    api.post(f"{PATH}answer/", body={"number": 2, "is_confirmed": False, "reason": "<b>Never</b> agreed"})
    sweep()
    assert (marks(), told("A")) == (["confirmed", "objected"], [])
    assert "<b>Never</b> agreed" in text(staff("X").get(PAGE))
    assert "Never" in told("X")[0] == told("")[0]
    [money] = aggregator.rows("negawatt/statements/2026-07/")
    assert (money["yen"], money["price_standing"]) == (494, "objected")
    assert [version["standing"] for version in aggregator.get(PATH)["versions"]] == ["objected", "confirmed"]
    assert [staff(party).get(PAGE).status_code for party in "BY"] == [404, 404]


def test_a_participants_portal_has_the_history_and_no_confirmations(area, participant_mode, sign_in):
    user = make_user("founder", staff=["A"])
    user.is_superuser = True
    user.save()
    client = sign_in(user)
    page = text(client.get(PAGE))
    assert "12.34" in page
    assert "onfirm" not in page
    assert client.get("/negawatt/adjustments/").status_code == 404
