import csv
import html
import io
import re
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from billing.models import Billing, Case, Dispute, Document, Payment
from portal.models import Notice, User
from portal.workflows.billing import case_jobs as rebilling_jobs
from settlement.models import Run
from tests.billing import scene
from tests.billing.scene import DAYS
from tests.support import small_area as small
from tests.support.api import Program
from tests.support.world import import_text, make_user, run_jobs

MARCH = "/billing/timeline/tokyo/2021-03/"
ROLES = {
    "first": {"clerk": ["tokyo"]},
    "second": {"clerk": ["tokyo"]},
    "west": {"clerk": ["kansai"]},
    "riverside": {"retailer": ["0003"]},
    "mikan": {"retailer": ["0004"]},
    "yuki": {"staff": ["0002"]},
}


@pytest.fixture
def users(sign_in):
    class Clients(dict):
        def __missing__(self, name):
            return self.setdefault(name, sign_in(make_user(name, **ROLES[name])))

    return Clients()


def text(response):
    assert response.status_code == 200
    return html.unescape(response.content.decode())


def post(client, url, **data):
    return text(client.post(url, data, follow=True))


def body(response):
    return response.getvalue()


def links(response):
    main = text(response).partition("<main")[2]
    return set(re.findall(r'href="(/(?:billing|statements)/[^"]*)"', main))


def bill_of(contract="007"):
    return Document.objects.filter(contract=contract).earliest("serial")


def ask_for_bill(client):
    post(client, f"/billing/timeline/runs/{scene.settle_month().pk}/bill/")
    return f"/billing/timeline/bills/{Billing.objects.latest('pk').pk}/"


def test_a_clerk_prepares_compares_and_publishes_a_report(market, users):
    scene.settle_month(stage="kakuho")
    post(users["first"], f"{MARCH}prepare/", stage="shuseiho")
    run_jobs()
    review = f"/billing/timeline/runs/{Run.objects.latest('pk').pk}/"
    assert "Last published: Confirmed report" in text(users["first"].get(review))
    assert "198,116" not in text(users["yuki"].get(MARCH))
    assert users["west"].post(f"{review}publish/").status_code == 404
    post(users["first"], f"{review}publish/")
    page = text(users["yuki"].get(MARCH))
    assert "198,116" in page
    assert "Allocated volumes" in page
    assert "19,219" not in page


def test_a_bill_needs_a_second_clerk(market, users):
    url = ask_for_bill(users["first"])
    assert "Approve and issue" not in text(users["first"].get(url))
    post(users["first"], f"{url}decide/", action="approve")
    assert users["west"].post(f"{url}decide/", {"action": "approve"}).status_code == 404
    run_jobs()
    assert not Document.objects.exists()
    post(users["second"], f"{url}decide/", action="approve")
    assert "dealt with this already" in post(users["second"], f"{url}decide/", action="approve")
    run_jobs()
    assert len(scene.issued()) == 2
    assert "You pay 21,140 yen" in text(users["riverside"].get("/notices/"))


def test_a_bill_whose_inputs_changed_is_sent_back_and_asked_for_again(market, users):
    url = ask_for_bill(users["first"])
    scene.set_prices("9")
    assert "Approve and issue" not in text(users["second"].get(url))
    assert "Settle the month again" in post(users["second"], f"{url}decide/", action="approve")
    post(users["second"], f"{url}decide/", action="send-back", remark="New prices")
    post(users["second"], f"{ask_for_bill(users['first'])}decide/", action="approve")
    run_jobs()
    assert bill_of().yen == 17280


def test_a_party_has_its_own_documents_alone_in_every_form(billed, users):
    client, other = users["riverside"], bill_of("GY")
    own = ["TOKYO-0000001", "TOKYO-0000003"]
    assert sorted(set(re.findall(r"TOKYO-\d+", text(client.get("/billing/documents/"))))) == own
    rows = csv.DictReader(io.StringIO(body(client.get("/billing/documents/csv/")).decode("utf-8-sig")))
    assert [(row["number"], row["outstanding_yen"]) for row in rows] == [(number, "21140") for number in own]
    archive = ZipFile(io.BytesIO(body(client.get("/billing/documents/zip/"))))
    assert archive.namelist() == [f"{number}.pdf" for number in own]
    assert archive.read(f"{own[0]}.pdf") == body(client.get(f"/billing/documents/{bill_of().pk}/pdf/"))
    for tail in ("", "pdf/", "dispute/"):
        assert client.get(f"/billing/documents/{other.pk}/{tail}").status_code == 404
    assert "No document has been issued" in text(users["mikan"].get("/billing/documents/"))


def test_a_search_that_cannot_match_finds_nothing(users):
    for query in (f"q=TOKYO-{10**22}", f"billing={10**22}", "month=x"):
        assert "No document matches" in text(users["first"].get(f"/billing/documents/?{query}"))


def test_a_payment_form_sent_twice_pays_once_and_can_be_cancelled(billed, users):
    client, url = users["first"], f"/billing/documents/{bill_of().pk}/"
    for _ in range(2):
        post(client, f"{url}pay/", yen=1000, paid_date="2021-07-01", seen_outstanding=21140)
    assert "20,140" in text(users["riverside"].get(url))
    post(client, f"/billing/documents/payments/{Payment.objects.get().pk}/cancel/")
    post(client, "/billing/documents/pay/", document=[bill_of().pk], paid_date="2021-07-01")
    assert Payment.objects.get(cancelled_at=None).yen == 21140
    assert bill_of().number not in text(client.get("/billing/documents/?status=overdue"))


def test_a_dispute_is_upheld_and_rebilled(billed, users):
    asking, clerk = users["riverside"], users["first"]
    question = {"tax_rate": 10000, "day": DAYS[0], "slot": 3, "text": "<b>Too high</b>"}
    page = asking.post(f"/billing/documents/{bill_of().pk}/dispute/", question, follow=True)
    assert b"&lt;b&gt;Too high" in page.content
    url = f"/billing/disputes/{Dispute.objects.get().pk}/"
    assert users["yuki"].get(url).status_code == 404
    post(asking, url, state="upheld", text="I say so")
    assert not Case.objects.exists()
    post(clerk, url, state="upheld", text="The meter was misread")

    case = Case.objects.get()
    act, own = f"/billing/rebilling/{case.pk}/act/", f"/billing/rebilling/{case.pk}/parties/0003/"
    file = SimpleUploadedFile("meters.csv", small.meters({"0302": 32}, DAYS[0]).encode())
    post(clerk, act, action="load", corrections=file)
    run_jobs()
    assert "Meter readings changed" in text(clerk.get(own))
    assert asking.get(own).status_code == 404
    case.refresh_from_db()
    post(clerk, act, action="request", cause="誤検針", revision=case.revision)
    post(users["second"], act, action="approve", revision=case.revision + 1)
    run_jobs()
    assert "−5,285" in text(asking.get(own))  # 10 kWh less in 48 slots: 14,414 and 1,441 yen in all.
    assert "TOKYO-0000005" in text(asking.get(url))
    assert users["yuki"].get(own).status_code == 404


def test_the_schedule_finds_a_revision_and_calls_the_clerks(billed, users):
    scene.set_prices("9", days=DAYS[:1])
    for _ in range(2):
        rebilling_jobs.find_revised_months(timezone.now())
        run_jobs()
    url = Notice.objects.get(key__startswith="case:", closed_at=None).url
    assert "Price changed" in text(users["first"].get(url))
    assert Run.objects.filter(is_trial=True).count() == 1


@pytest.mark.parametrize("since", DAYS[:2], ids=["all month", "mid-month"])
def test_after_a_change_of_holder_every_link_leads_to_the_readers_own_figures(market, users, since):
    scene.bill()
    import_text(scene.holder("007", "0004", since))
    scene.issue(scene.approve(scene.resettle()[0], scene.clerk("a"), scene.clerk("b")))
    case = Case.objects.get().pk
    for name, party in (("riverside", "0003"), ("mikan", "0004")):
        client, document = users[name], Document.objects.filter(party=party).latest("pk")
        pages = (MARCH, f"/billing/documents/{document.pk}/", f"/billing/rebilling/{case}/parties/{party}/")
        for link in set().union(*(links(client.get(page)) for page in pages)):
            assert client.get(link).status_code == 200, link
    explained = links(users["first"].get(f"/billing/timeline/bills/{document.billing_id}/"))
    holders = {link[-4:] for link in explained if "/007/?holder=" in link}
    assert holders == ({"0004"} if since == DAYS[0] else {"0003", "0004"})


def test_paying_many_documents_names_an_unknown_one_and_pays_none(billed, users):
    page = post(
        users["first"], "/billing/documents/pay/", document=[bill_of().pk, 987654], paid_date="2021-07-01"
    )
    assert "Nothing was recorded: there is no document with the id 987654" in page
    assert not Payment.objects.exists()


def test_a_partys_templates_are_given_nothing_that_is_for_clerks(market, users):
    scene.bill()
    party, clerk = users["riverside"], users["first"]
    post(party, f"/billing/documents/{bill_of().pk}/dispute/", tax_rate=10000, text="Too high")
    dispute = f"/billing/disputes/{Dispute.objects.get().pk}/"
    post(clerk, dispute, state="upheld", text="So it is")
    scene.set_prices("9", days=DAYS[:1])
    scene.issue(case := scene.approve(scene.resettle()[0], scene.clerk("a"), scene.clerk("b")))
    Case.objects.update(remark="Between clerks")
    held = scene.settle_month(scene.APRIL, is_held=True)

    def given(client):
        cases = [
            client.get("/billing/rebilling/").context["rows"][0][0],
            client.get(f"/billing/rebilling/{case.pk}/parties/0003/").context["case"],
        ]
        disputes = [
            client.get(dispute).context["dispute"],
            client.get("/billing/disputes/").context["page"][0],
            client.get(f"/billing/documents/{bill_of().pk}/").context["disputes"][0],
        ]
        months = client.get("/billing/timeline/").context["rows"]
        steps = [step for _month, first, rebills in months for step in (*first, *rebills)]
        return (
            {(one.remark, one.opened_by, one.requested_by, one.approved_by) for one in cases},
            {one.case_id for one in disputes},
            {step.draft for step in steps if step.draft},
            {step.billing for step in (*steps, *client.get(MARCH).context["steps"]) if step.billing},
        )

    assert given(party) == ({(None,) * 4}, {None}, set(), set())
    assert given(clerk) == (
        {("Between clerks", "first", "a", "b")},
        {case.pk},
        {held},
        set(Billing.objects.all()),
    )
    page = party.get(MARCH)
    assert "単価の誤算定" in text(page)
    assert {f"/billing/documents/?billing={billing.pk}" for billing in Billing.objects.all()} <= links(page)


def test_whoever_asked_for_a_bill_is_told_that_it_was_sent_back_until_it_is_asked_for_again(market, users):
    bill = ask_for_bill(users["first"])
    post(users["second"], f"{bill}decide/", action="send-back", remark="Too early")
    assert "These amounts were not issued" in text(users["first"].get(bill))
    told = "second sent back your request for the bill for 2021-03: Too early"
    assert [told in text(users[name].get("/notices/")) for name in ("first", "second")] == [True, False]
    ask_for_bill(users["first"])
    assert Notice.objects.get(key__startswith="bill-sent-back:").closed_at


def test_unclear_corrections_take_answers_and_the_case_says_how_they_were_read(billed, users):
    clerk, program = users["first"], Program(User.objects.get(username="first"))
    new = {"cause": "Wrong meter", "areas": ["tokyo"], "first_month": "2021-03", "last_month": "2021-03"}
    pk = program.post("rebilling-cases/", 201, new)["id"]
    url, in_kw = f"/billing/rebilling/{pk}/", "単位:kW\n" + small.meters({"0302": 40}, DAYS[0])
    post(clerk, f"{url}act/", action="load", corrections=SimpleUploadedFile("meters.csv", in_kw.encode()))
    run_jobs()
    assert "The files need answers." in text(clerk.get(url))
    answers = '[{"question": "unit", "answer": "kW"}]'
    program.upload(f"rebilling-cases/{pk}/corrections/", 202, in_kw, answers=answers)
    run_jobs()
    page = text(clerk.get(url))
    assert "The files need answers." not in page
    assert "kW, as the mean of each half hour" in page
    assert "about 1/2 times the figures that they replace" in page


def test_the_timeline_opens_on_the_area_with_the_latest_month(sign_in, monkeypatch):
    months = {"tohoku": [scene.MARCH], "tokyo": [scene.MARCH, scene.APRIL], "kansai": []}
    monkeypatch.setattr("portal.pages.billing.timeline.metered_months", months.get)
    assert sign_in(make_user("wide", clerk=list(months))).get("/billing/timeline/").context["area"] == "tokyo"
