"""No page, notice, refusal, audit entry or admin page of negawatt shows a name that only the code uses."""

import re

import pytest
from django.conf import settings
from django.urls import resolve
from django.utils import timezone

from negawatt.models import Agreement, SuppressionGroup, Terms
from negawatt.vocabulary import Basis, Scheme
from portal.workflows.negawatt.events import queue_stale_days
from tests.negawatt.scene import DAY, SITES, deliver, event, group, settled, trade
from tests.portal.negawatt.test_applications import CONTRACT, approve, sent
from tests.support.forms import parse, words
from tests.support.world import import_text, run_jobs

pytestmark = pytest.mark.usefixtures("_on_the_eve")
VALUES = "|".join(
    [*Basis.values, *Scheme.values, "submitted|high|tokyo|suppression|demand|shuseiho|kakuho|yes"]
)
INTERNAL = re.compile(rf"[a-z]+(?:_[a-z]+)+|(?<![a-z/])(?:{VALUES})(?![a-z])")
FOLLOWED = ("/negawatt/", "/notices/", "/audit/", "/admin/negawatt/")


def names_in(response):
    page = parse(response)
    for hidden in page.select("script, style"):
        hidden.decompose()
    return set(INTERNAL.findall(words(page)))


def crawl(client, *urls):
    """Yields one page of each route that links lead to."""
    waiting, seen = list(urls), set()
    while waiting:
        url = waiting.pop(0)
        route = resolve(re.split("[?#]", url)[0]).view_name
        # The page for importing lists a file's headings.
        if (route in seen and url not in urls) or route.endswith("_import"):
            continue
        seen.add(route)
        response = client.get(url)
        if response.status_code == 200 and "html" in response["Content-Type"]:
            yield url, response
            links = (link["href"] for link in parse(response).select("a[href]"))
            waiting += [link for link in links if link.startswith(FOLLOWED) and link not in urls]


def test_a_japanese_reader_meets_none(staff, clerk):
    import_text(*group("S1", "a1", "a2", baseline="high_adjusted"))
    wheeling = CONTRACT | {"basis": "retail_less_wheeling", "wheeling_yen_per_kwh": 2}
    applied = sent(staff("X"), "/negawatt/contracts/NX/terms/", wheeling | {"scheme": "direct"})
    approve(clerk, applied)
    deliver([*event("S1", "a1", 100, 50), *event("S1", "a2", 9, 0), *trade("LA", "NX", 50)], {"a1": 60})
    import_text(f"{SITES}S1,a2,2020-01-01,2026-06-30\n")
    settled("shuseiho")
    run_jobs()
    queue_stale_days(timezone.now())
    run_jobs()
    for client in (staff("X"), staff("A"), clerk):
        client.cookies[settings.LANGUAGE_COOKIE_NAME] = "ja"

    start = "/negawatt/events/", "/notices/"
    changes = [
        f"/audit/changes/{row.since}/" for row in (Terms.objects.last(), *SuppressionGroup.objects.all())
    ]
    pages = [
        *crawl(staff("X"), *start, applied),
        *crawl(staff("A"), *start),
        *crawl(clerk, *start, "/audit/", "/admin/negawatt/", *changes),
    ]
    assert len(pages) > 40
    terms, agreement = Terms.in_force().get(contract="NX", effective_from=DAY), Agreement.in_force().last()
    unmet = dict(zip(terms.layout.names, terms.row, strict=True)) | {"dispatch_ok": "no", "agreed_kwh": ""}
    fixed = wheeling | {"basis": "fixed", "contract": "NX"}
    for client, url, form in [
        (staff("X"), "/negawatt/contracts/NX/agreement/", fixed),
        (clerk, f"/admin/negawatt/agreement/{agreement.pk}/change/", fixed),
        (clerk, "/admin/negawatt/agreement/add/", fixed | {"basis": "market", "contract": "LA"}),
        (clerk, f"/admin/negawatt/terms/{terms.pk}/change/", unmet),
        (clerk, f"/admin/negawatt/agreement/{agreement.pk}/delete/", {"post": "yes"}),
        (
            clerk,
            "/admin/negawatt/membership/add/",
            {"group": "S1", "supply_point": "west", "valid_from": DAY},
        ),
    ]:
        refused = client.post(url, form, follow=True)
        assert parse(refused).select(".error, .errorlist, .errornote"), url
        pages.append((f"POST {url}", refused))
    assert {url: found for url, page in pages if (found := names_in(page))} == {}
