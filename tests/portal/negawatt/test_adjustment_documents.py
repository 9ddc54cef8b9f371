"""The month's adjustment money as a frozen document. 80 kWh at 12.34 yen come to 987 yen."""

import io
from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import DatabaseError, connection, transaction
from django.utils import timezone
from pypdf import PdfReader

from billing.models import Case, Document
from billing.operations.issuing import bill_run
from negawatt.models import AdjustmentDocument
from negawatt.queries.adjustment_documents import verify_adjustment_documents
from portal.models import Notice
from portal.workflows.billing import case_jobs, cases
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.models.freezing import thaw
from tests.billing.scene import GRID, clerk
from tests.negawatt import billed
from tests.negawatt.billed import DAYS, JULY, agreement, bill, documents, suppress, sweep, terms
from tests.pricing.scene import spot
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import text
from tests.support.small_area import meters
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, settle

STATEMENT = "/negawatt/statements/NX/2026-07/"


@pytest.fixture
def area(db):
    billed.load()


@scene_fixture
def first(area):
    assert "Issued NX-A-202607-1 for negawatt adjustment money: 987 yen" in bill()
    return AdjustmentDocument.objects.get().pk


def told(party):
    open_ones = Notice.objects.filter(party=party, closed_at=None, key__regex="^negawatt:(money|unpriced)")
    return " ".join(notice.text for notice in open_ones)


def pdf_text(content):
    return "".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)


def test_it_is_issued_once_with_the_bill_and_never_changes(first):
    bill()
    sweep()
    assert documents() == [(987, 987)]
    assert ["987 yen" in told(party) for party in "XAB"] == [True, True, False]
    rows = AdjustmentDocument.objects.all()
    for change in (lambda: rows.update(serial=2), lambda: rows._raw_delete("default")):
        with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
            change()
    assert not list(verify_adjustment_documents())
    thaw(connection)
    rows.update(as_of=1)
    assert "does not agree" in str(*verify_adjustment_documents())
    rows.update(content=rows[0].content | {"amount": [80, {"": 1}]})
    assert "not as it was issued" in str(*verify_adjustment_documents())


def test_a_new_price_corrects_it_although_no_imbalance_changes(first, staff):
    bills = Document.objects.count()
    import_text(agreement("0.01"))
    for party in "XA":
        page = text(staff(party).get(STATEMENT))
        assert "Adjustment money 987 yen" in page
        assert "would give 0 yen" in page
    assert "Issued NX-A-202607-2 for negawatt adjustment money: -987 yen" in bill()
    import_text(agreement("20"))
    sweep()
    assert documents() == [(987, 987), (0, -987, "agreement"), (1600, 1600, "agreement")]
    assert Document.objects.count() == bills
    assert "from 0 to 1,600 yen" in told("A")
    assert "987" not in told("A")
    assert "Adjustment money 1,600 yen" in text(staff("A").get(STATEMENT))
    assert "Adjustment money 987" not in text(staff("A").get(f"/negawatt/adjustments/{first}/"))
    latest = AdjustmentDocument.objects.latest("pk").pk
    printed = pdf_text(staff("A").get(f"/negawatt/adjustments/{latest}/pdf/").content)
    for words in ("修正精算書", "NX-A-202607-1", "NX-A-202607-2", "1,600 円", "Xen Aggregation", "※ 20.00"):
        assert words in printed
    assert not list(verify_adjustment_documents())


def test_new_readings_correct_it_only_once_they_are_billed(first):
    suppress(DAYS[1], used=70)
    settle("tokyo", DAYS[1])
    import_text(agreement("10"))
    sweep()
    assert documents()[1:] == [(800, -187, "agreement")]
    case_jobs.resettle(clock=timezone.now)
    case, asks, approves = Case.objects.get(), clerk("asks"), clerk("approves")
    cases.request_approval(case, revision=case.revision, cause="A meter", actor=asks, now=timezone.now())
    cases.accept_case(case, revision=case.revision, actor=approves, now=timezone.now())
    case_jobs.issue(case, operator=GRID, clock=timezone.now)
    assert documents()[2:] == [(700, -100, "rebilling")]


def test_readings_that_alter_no_imbalance_charge_correct_it_too_and_so_does_their_withdrawal(area, staff):
    """Two days' readings were swapped. The imbalance prices are the same on both, and the agreed ones not."""
    first, second = (f"{day},{day}" for day in DAYS)
    import_text(agreement("10", period=first), agreement("20", period=second))
    suppress(DAYS[1], used=70)
    bill()
    swap = import_text(meters({"a1": 70}, DAYS[0]), meters({"a1": 60}, DAYS[1])).change
    assert case_jobs.resettle(clock=timezone.now) == []
    assert "would give" not in text(staff("A").get(STATEMENT))
    withdraw_import(swap.number, reason="A slip", actor=OPERATOR, now=timezone.now())
    case_jobs.resettle(clock=timezone.now)
    assert documents() == [(1000, 1000), (1100, 100, "rebilling"), (1000, -100, "rebilling")]
    assert not list(verify_adjustment_documents())


def test_a_missing_spot_price_is_said_and_the_document_follows_it(area):
    import_text(agreement("", "market"), spot(DAYS[0], tokyo=10))
    assert "lacks a spot price" in bill()
    assert (documents(), "lacks a spot price" in told("A")) == ([], True)
    for price in (11, 12):
        import_text(spot(DAYS[1], tokyo=price))
        sweep()
    import_text(spot(date(2026, 7, 20), tokyo=99))
    sweep()
    assert documents() == [(840, 840), (880, 40, "spot_prices")]
    assert "lacks" not in told("A")


def test_a_change_of_scheme_moves_the_money_between_legs(first):
    import_text(terms("intermediary", "Go Between", since=DAYS[1]))
    sweep()
    own = Program(make_user("x", staff=["X"])).rows("negawatt/adjustments/")[0]
    assert (own["yen"], own["difference_yen"], own["earlier"]) == (987, 0, ["NX-A-202607-1"])
    assert [(leg["payer"], leg["payee"], leg["yen"]) for leg in own["legs"]] == [
        ("Xen Aggregation", "Aoi Retail", -494),
        ("Xen Aggregation", "Go Between", 494),
        ("Go Between", "Aoi Retail", 494),
    ]
    import_text(terms("fixed_quantity", agreed_kwh=100, since=DAYS[1]))
    sweep()
    assert documents()[2:] == [(493, -494, "agreement")]


def test_a_month_that_was_billed_without_documents_gets_one_only_when_its_amount_changes(area, staff):
    bill_run(settle("tokyo", JULY, date(2026, 7, 31)), operator=GRID, actor=OPERATOR, now=timezone.now())
    migration = import_module("negawatt.migrations.0005_adjustment_documents")
    migration.start_following(apps, SimpleNamespace(connection=connection))
    sweep()
    bill()
    assert (documents(), Notice.objects.filter(topic="negawatt").count()) == ([], 0)
    assert "billed without a document" in text(staff("A").get(STATEMENT))
    import_text(agreement("10"))
    sweep()
    assert documents() == [(800, 800)]
    assert "from 987 to 800 yen" in told("A")
    page = text(staff("A").get(f"/negawatt/adjustments/{AdjustmentDocument.objects.get().pk}/"))
    assert "its statement then showed 987 yen" in page


@pytest.mark.parity("post_negawatt_adjustment_answer")
def test_each_side_answers_the_latest_document_for_itself(first, same_writes, sign_in):
    url, path = f"/negawatt/adjustments/{first}/", f"negawatt/adjustments/{first}/"
    users = {party: make_user(f"of-{party}", staff=[party]) for party in "XAB"}
    pages, api = {p: sign_in(u) for p, u in users.items()}, {p: Program(u) for p, u in users.items()}
    same_writes(
        page=lambda: PageForm(pages["A"], pages["A"].get(url), "Object").fill(reason="Too low").send(),
        api=lambda: api["A"].post(f"{path}answer/", body={"is_confirmed": False, "reason": "Too low"}),
    )
    assert ["objects" in told(party) for party in ("X", "", "A")] == [True, True, False]
    api["A"].post(f"{path}answer/", 422, {"is_confirmed": False})
    api["A"].post(f"{path}answer/", 422, {"is_confirmed": True, "side": "aggregator"})
    api["B"].post(f"{path}answer/", 404, {"is_confirmed": True})
    Program(make_user("far", clerk=["kansai"])).get(path, 404)
    seen = api["X"].post(f"{path}answer/", body={"is_confirmed": True})
    assert (seen["aggregator_standing"], seen["retailer_standing"]) == ("confirmed", "objected")
    assert [answer["answered_by"] for answer in seen["answers"]] == [None, "of-X"]
    api["X"].post(f"{path}answer/", 409, {"is_confirmed": True})
    import_text(agreement("20"))
    sweep()
    assert "corrected by NX-A-202607-2" in str(api["A"].post(f"{path}answer/", 409, {"is_confirmed": True}))
    assert "objects" not in told("")


def test_an_ended_contract_is_judged_on_its_last_day(area, time_machine):
    time_machine.move_to(date(2026, 9, 1), tick=False)
    assert Program(make_user("clerk", clerk=["tokyo"])).get("negawatt/contracts/NX/")["lack"] is None
