from django.utils.html import escape

from portal.queries.guides.glossary import terms
from tests.support.world import make_user


def test_the_page_and_the_api_give_every_term(db, sign_in):
    client = sign_in(make_user("retailer", retailer=["0003"]))
    page = client.get("/guides/glossary/").text
    rows = client.get("/api/v1/glossary/").json()["results"]
    assert [row["key"] for row in rows] == list({term.key: None for term in terms()})
    for row in rows:
        assert all(escape(row[name]) in page for name in ("ja", "en", "meaning_ja", "meaning_en"))
    assert "計画内不一致" in page
