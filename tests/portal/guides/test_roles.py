import re
from urllib.parse import urldefrag

import pytest
from django.urls import reverse
from django.utils import translation

from portal.access import Viewer
from portal.models import User
from portal.pages.guides.marks import MARK
from portal.pages.navigation import page_modules
from portal.queries.guides.glossary import terms
from portal.queries.guides.roles import GUIDES, all_sections, guides, section_about
from tests.support import tiny
from tests.support.world import import_text, make_user
from tests.walk.routes import all_routes

STEPS = [step for section in all_sections().values() for step in section.all_steps]


def marked(text, part):
    return {mark[part] for mark in MARK.finditer(text) if mark[part]}


def test_the_sections_explain_pages_that_exist_and_each_is_in_a_guide():
    known = {route.name for route in all_routes()} | {f"{module.app_name}:*" for module in page_modules()}
    assert {page for section in all_sections().values() for page in section.pages} - known == set()
    assert {key for guide in GUIDES for key in guide.section_keys.split()} == set(all_sections())


def test_both_languages_name_the_same_buttons_and_pages():
    for step in STEPS:
        assert step.mode in ("", "operator", "participant")
        assert [marked(step.ja, part) for part in ("label", "route")] == [
            marked(step.en, part) for part in ("label", "route")
        ]
        assert not re.search(r"[][{}]", MARK.sub("", step.ja + step.en))


def test_each_button_is_a_text_of_the_pages_and_each_term_is_in_the_glossary():
    text = " ".join(step.ja + step.en for step in STEPS)
    with translation.override("ja"):
        assert [label for label in marked(text, "label") if translation.gettext(label) == label] == []
    assert marked(text, "term") - {term.key for term in terms()} == set()


@pytest.mark.parametrize(
    ("route", "roles", "expected"),
    [
        ("desk:mismatch", {"staff_of": {"1"}}, ("staff", "mismatch")),
        ("desk:mismatch", {"areas": {"tokyo"}}, ("clerk", "clerk-day")),
        ("members:home", {"staff_of": {"1"}}, ("staff", "group")),
        ("members:home", {"retailer_of": {"1"}}, ("retailer", "send-forecast")),
        ("members:invoice", {"retailer_of": {"1"}}, ("retailer", "share")),
        ("negawatt:portfolio", {"staff_of": {"1"}}, ("aggregator", "negawatt-event")),
        ("tokens:list", {"staff_of": {"1"}}, None),
    ],
)
def test_a_page_leads_to_the_readers_own_guide(route, roles, expected):
    """It has no database, so a query would fail it."""
    found = section_about(route, Viewer(User(), **roles))
    assert (found and tuple(one.key for one in found)) == expected


@pytest.mark.parametrize(
    ("is_participant", "roles", "own"),
    [
        (False, {"staff": ["2"]}, ["staff", "aggregator"]),
        (False, {"retailer": ["3"]}, ["retailer"]),
        (False, {"clerk": ["tokyo"]}, ["clerk", "administrator"]),
        (True, {"staff": ["2"]}, ["company", "aggregator", "administrator"]),
        (True, {"staff": ["3"]}, ["staff", "aggregator"]),
        (True, {"retailer": ["3"]}, ["retailer"]),
    ],
)
def test_every_link_of_every_guide_opens_for_its_reader(sign_in, settings, is_participant, roles, own):
    settings.IS_PARTICIPANT = is_participant
    import_text(*tiny.MASTER)
    client = sign_in(make_user("reader", **roles))
    listed = client.get(reverse("guides:list"))
    assert [guide.key for guide in listed.context["own"]] == own
    pages = {reverse(guide.route): client.get(reverse(guide.route)).text for guide in guides()}
    main = " ".join(text.partition("<main")[2] for text in [listed.text, *pages.values()])
    links = set(re.findall(r'<a [^>]*href="([^"]+)"', main))
    for address, anchor in map(urldefrag, links):
        if address not in pages:
            response = client.get(address, follow=True)
            assert response.status_code == 200, address
            pages[address] = response.text
        assert not anchor or f'id="{anchor}"' in pages[address]
    assert f'href="/guides/{own[0]}/#account"' in pages[reverse("notices:inbox")]
    steps = [step for guide in listed.context["own"] for one in guide.sections for step in one.steps]
    assert {reverse(route) for step in steps for route in marked(step.en, "route")} <= links
