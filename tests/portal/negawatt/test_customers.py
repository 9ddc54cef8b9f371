"""An aggregator's customers and their statements."""

import io
import zipfile
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from negawatt.models import Customer, CustomerRate
from portal.models import User
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.negawatt.scene import DAY, SITES
from tests.portal.negawatt import sites_scene
from tests.portal.negawatt.sites_scene import CUSTOMERS, enter, read_again
from tests.support.api import Program
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, settle

MONTH = "negawatt/aggregators/X/customer-statements/2026-07/"

pytestmark = pytest.mark.usefixtures("_later")


@scene_fixture
def _settled(db):
    sites_scene.load()
    settle("tokyo", DAY, stage="kakuho")
    make_user("x", staff=["X"])


@pytest.fixture
def user(_settled):
    return User.objects.get(username="x")


def owed(user):
    rows = Program(user).get(MONTH)["results"]
    return {row["customer"]["code"]: (row["paid_kwh"], row["yen"], row["is_final"]) for row in rows}


def test_each_customer_is_paid_for_its_sites_at_the_rate_of_the_day(user):
    number = latest_number()
    enter(user)
    enter(user, "C1,,,99", DAY + timedelta(days=1))
    assert latest_number() == number  # No run and no re-billing case can notice.
    assert owed(user) == {"C1": (140, 1446, False), "C2": (20, 400, False)}
    settle("tokyo", DAY, stage="shuseiho")
    assert owed(user) == {"C1": (140, 1446, True), "C2": (20, 400, True)}


def test_a_day_below_zero_and_a_site_that_left_earn_nothing(user):
    enter(user, "C1,Mill,a1,10\nC2,Mall,a2,20")
    import_text(f"{SITES}S1,a2,2020-01-01,{DAY - timedelta(days=1)}\n")
    read_again(a1=160)
    settle("tokyo", DAY, stage="kakuho")
    assert owed(user) == {"C1": (0, 0, False), "C2": (0, 0, False)}


def test_sites_without_a_customer_or_a_rate_are_listed(user, sign_in):
    enter(user, "C1,Mill,a1,")
    assert owed(user) == {"C1": (80, None, False)}
    assert [row["supply_point"] for row in Program(user).get(f"{MONTH}unassigned/")["results"]] == [
        "a2",
        "b1",
    ]
    page = text(sign_in(user).get("/negawatt/customers/of/X/2026-07/"))
    assert "Sites without a customer: 2. Their 80 kWh" in page
    assert "Customers without a rate: 1" in page
    assert (
        b'value="2026-07-01"' in sign_in(user).get("/negawatt/customers/of/X/?valid_from=2026-07-01").content
    )


def editions(user):
    return {row["customer"]["code"]: row["edition"] for row in Program(user).get(MONTH)["results"]}


def test_a_statement_keeps_its_edition_until_it_says_something_else(user):
    enter(user)
    sent = editions(user)
    enter(user, "C1,,,99", DAY + timedelta(days=1))
    settle("tokyo", DAY, stage="kakuho")
    assert editions(user) == sent
    enter(user, "C1,,,99", DAY)
    repriced = editions(user)
    assert (repriced["C1"] != sent["C1"], repriced["C2"]) == (True, sent["C2"])
    read_again(a2=70)
    settle("tokyo", DAY, stage="kakuho")
    assert editions(user)["C2"] != sent["C2"]


def test_one_download_has_every_statement(user, sign_in):
    enter(user)
    content = b"".join(sign_in(user).get("/negawatt/customers/of/X/2026-07/all.zip").streaming_content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    edition = editions(user)["C1"]
    printed = (
        PdfReader(io.BytesIO(archive.read(f"pdf/negawatt-2026-07-C1-{edition}.pdf"))).pages[0].extract_text()
    )
    assert [
        part
        for part in ("Mill", "（暫定）", "確報", "10.33", "1,446 円", "b1", "按分", edition)
        if part not in printed
    ] == []
    assert "Mall" not in printed
    assert "C2,'=Mall,total,,,,,,provisional,,60,,20,20,,400" in archive.read("all.csv").decode()


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        ("C1,Mill,a1,10\nC9,,a2,", 'row 2, column customer, value "C9": This customer is new'),
        ("C1,Mill,home,10", "not a site of any of your groups"),
        ("C1,Mill,a1,10\nC2,Mall,a1,", "An earlier row says otherwise for a1"),
        ("C1,Mill,a1,10\nC1,,a2,11", "An earlier row says otherwise for C1"),
        ("C1,Mill,a1,1,200", "This is not a date"),
        ("C1,Mill,a1,10.123", "more than 2 decimals"),
        ("customer,name,rate\nC1,Mill,10", "column rate: This column is unknown"),
    ],
)
def test_a_bad_table_stores_nothing(user, pasted, cause):
    with pytest.raises(Refused, match=cause):
        enter(user, pasted)
    assert not Customer.objects.exists()


def test_a_japanese_file_is_read_and_the_export_comes_back_unchanged(user, sign_in):
    page, url = sign_in(user), "/negawatt/customers/of/X/"

    def send(content):
        form = {"file": SimpleUploadedFile("customers.csv", content), "valid_from": DAY}
        return text(page.post(url, form, follow=True))

    table = "供給地点特定番号,需要家コード,需要家名,単価\na1,007,髙橋製紙,１２.５\na2,007,,\nb1,007,,\n"
    assert "Names: 1, sites: 3, rates: 1" in send(table.encode("cp932"))
    assert "stored already" in send(b"".join(page.get(f"{url}terms.csv").streaming_content))


def test_a_participants_own_portal_has_statements_but_no_proposals(user, participant_mode, sign_in):
    enter(user)
    assert owed(user)["C1"] == (140, 1446, False)
    page = sign_in(user)
    pdf = page.get(
        f"/negawatt/customers/{Customer.objects.get(code='C1').pk}/2026-07/statement.pdf"
    ).getvalue()
    assert "確報の見込み" in PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert "Propose" not in text(page.get(f"/negawatt/sites/groups/R1/{DAY}/"))
    assert page.get("/negawatt/proposals/").status_code == 404


def test_nobody_else_sees_the_terms(user):
    enter(user)
    pk = Customer.objects.earliest("pk").pk
    for party in "AY":
        other = Program(make_user(party, staff=[party], clerk=["tokyo"]))
        for path in (MONTH, f"negawatt/customers/{pk}/", f"negawatt/customers/{pk}/statements/2026-07/"):
            other.get(path, 404)


@pytest.mark.parity("post_customers", "post_customer_remove")
def test_the_page_and_the_api_keep_the_same_terms(same_writes, user, sign_in):
    page, program = sign_in(user), Program(user)
    row = {
        "customer": "C1",
        "name": "Mill",
        "supply_point": "a1",
        "sen_per_kwh": 1033,
        "valid_from": str(DAY),
    }
    changes = same_writes(
        page=lambda: page.post(
            "/negawatt/customers/of/X/", {"text": "C1\tMill\ta1\t10.33", "valid_from": DAY}
        ),
        api=lambda: program.post("negawatt/aggregators/X/customers/", 200, {"rows": [row]}),
    )
    assert "Mill" not in str(changes["portal.AuditEntry"])
    enter(user, CUSTOMERS)
    rate = CustomerRate.objects.earliest("pk")
    same_writes(
        page=lambda: page.post(f"/negawatt/customers/{rate.customer_id}/", {"rates": [rate.pk]}),
        api=lambda: program.post(f"negawatt/customers/{rate.customer_id}/remove/", 200, {"rates": [rate.pk]}),
    )
