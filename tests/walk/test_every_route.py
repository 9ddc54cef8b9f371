"""Every page and API route, with every role and another party's objects, on the demo's data.

A new route is walked without being listed. It is taken to be private until it is named below.
"""

import re
from datetime import datetime
from urllib.parse import unquote, urljoin

import pytest
import time_machine
from django.test import Client
from django.urls import resolve
from django.utils import timezone

from portal.access import viewer_of
from portal.demo.frame import Demo
from portal.demo.steps import fill_demo
from portal.models import User
from portal.modes import is_offered
from portal.queries.fit.holdings import coming_uptakes
from settlement.models import CorrectedPlan, Run
from settlement.vocabulary import JAPAN
from tests.support.world import make_user
from tests.walk.asking import ask
from tests.walk.objects import CONTRACTS, Objects
from tests.walk.routes import all_routes
from tests.walk.writing import is_accounted_for

OWNERS = ("clerk", "generator", "supplier", "aggregator", "retailer")
GROUP_OWNERS = ("holder", "member")  # Of the routes inside a balancing group.
OUTSIDERS = {
    "other staff": {"staff": ["40083", "60063", "80033"]},
    "other retailer": {"retailer": ["60053", "70023"]},
    "other clerk": {"clerk": ["kansai"]},
}
WITHOUT_SIGN_IN = (
    r"sign-in|sign-out|language|health|account:(reset|reset-done|new-password|invitation)|api:(schema|docs)"
)
WITHOUT_ROLE = rf"{WITHOUT_SIGN_IN}|home|account:.*"
# Their addresses name something public, or something of which each caller gets their own part.
SHARED = "|".join(
    (
        r"prices:(day|slot)|api:(prices|prices-file|price-(day|slot|revisions|parameters))",
        r"market:(today|day)|api:public-day(-file)?",
        r"billing:(timeline|case-csv)|api:(timelines?|case(-amounts|-file|-breakdown)?)",
        r"statements:(comparison|stages|since-published)|api:((run|stage|published)-comparison|negawatt-statements)",
        r"members:rule|api:member-(rules|forecasts)",  # One of the outsiders is the group's other member.
        r"api:external-month",
        r"api:system-sums",  # They are the whole country's, and for every clerk.
        r"files:(template|export)|api:input-(template|file|withdraw|dependants)",
        r"admin:(app_list|\w+_(party|lossrate|parameter|closeddays)_(history|change|delete))",
        r"api:master-(parties|loss-rates|parameters|closed-days)-row",
    )
)
# They change only what is the caller's, or queue a job that has the caller's rights.
# Any clerk may add a counterparty.
OWN_WRITES = (
    r"api:(notices-read|notice-preferences|imports|import-previews|statement-archives|external-contracts)"
    r"|api:position-threshold"
)
# Here not even a counterparty's code belongs.
ABOUT_MONEY = r"/billing/|/statements/|comparisons|rebilling|documents|payments|disputes|/runs/|/months/"
REDIRECTS = r"admin:None"
NEVER_SERVED = rf"{REDIRECTS}|sign-out|admin:(login|logout|autocomplete|view_on_site|portal_user_delete)"


class Walk:
    def __init__(self):
        self.objects, self.faults = Objects(), []
        self.secrets = re.compile("|".join(map(re.escape, self.objects.secrets())))
        self.owners = {name: self._client(User.objects.get(username=name)) for name in OWNERS}
        self.group_owners = {name: self._client(User.objects.get(username=name)) for name in GROUP_OWNERS}
        self.outsiders = {name: self._client(make_user(name, **roles)) for name, roles in OUTSIDERS.items()}
        self.nobody, self.visitor = self._client(make_user("nobody")), Client(raise_request_exception=False)
        self.seen_by_owners, self.forms = set(), set()

    def _client(self, user):
        client = Client(raise_request_exception=False)
        client.force_login(user)
        client.get("/")  # A first request writes to the session. Rolled back, each would do so again.
        client.roles = viewer_of(user).roles
        return client

    def _ask(self, name, client, route, method, address, **options):
        session = dict(client.cookies)  # Signing out is one of the routes.
        answer = ask(client, route, method, address, self.objects, **options)
        client.cookies.update({key: morsel.copy() for key, morsel in session.items()})
        if answer.status >= 500 and route.name != "health":  # No worker is running.
            self.faults.append(f"{name} gets {answer.status} from {method} {address}")
        return answer

    def _check_forms(self, page, address):
        """Each form that is posted has a key, and a scene in `tests/walk/writes`."""
        for tag, content in re.findall(r'(<form[^>]*method="post"[^>]*>)(.*?)</form>', page, re.S | re.I):
            if re.search(r"\shidden\b", tag):
                continue  # A script gives it a notice's address.
            for button in set(
                re.findall(r'<button(?![^>]*type="button")[^>]*>|<input type="submit"', content)
            ):
                action = re.search(r'\s(?:form)?action="([^"?#]*)', button + tag)
                name = resolve(unquote(urljoin(address, action[1] if action else ""))).view_name
                self.forms.add(name)
                if 'name="form_key"' not in content or not is_accounted_for(name):
                    self.faults.append(f"The form for {name} is not guarded, or not walked")

    def _owners_address(self, route, method):
        """The first at which an owner is served. Without one, an outsider's 404 would prove nothing."""
        roles = route.roles(method)
        owners = self.group_owners if re.search("/members/|/member-invoices/", route.pattern) else self.owners
        for address in route.addresses(self.objects.choices(route)):
            answers = [
                self._ask(name, client, route, method, address)
                for name, client in owners.items()
                if roles is None or client.roles & roles
            ]
            self.seen_by_owners.update(s for answer in answers for s in self.secrets.findall(answer.text))
            for answer in answers:
                self._check_forms(answer.text, address)
            if not all(answer.is_refusal for answer in answers):
                return address
        return None

    def walk(self, route):
        served = {}
        for method in route.methods:
            # A page's view is the same for both methods.
            if (route.operations or not served) and (address := self._owners_address(route, method)):
                served[method] = address
        if not served and not re.fullmatch(NEVER_SERVED, route.name):
            self.faults.append(f"No owner is served at {route.pattern}")
        for method in route.methods:
            address = served.get(method) or next(iter(served.values()), None)
            address = address or next(route.addresses(self.objects.choices(route)), None)
            if address:
                self._try_others(route, method, address)

    def _try_others(self, route, method, address):
        def must_refuse(name, answer, unless):
            if not answer.is_refusal and not re.fullmatch(f"{unless}|{REDIRECTS}", route.name):
                self.faults.append(f"{name} gets {answer.status} from {method} {address} ({route.name})")

        request = route, method, address
        must_refuse("a visitor", self._ask("a visitor", self.visitor, *request), WITHOUT_SIGN_IN)
        must_refuse("nobody", self._ask("nobody", self.nobody, *request), WITHOUT_ROLE)
        for name, client in self.outsiders.items():
            roles = route.roles(method)
            lacks_role = roles is not None and not client.roles & roles
            if method == "POST" and not (lacks_role or route.parts or route.operations):
                continue  # An empty form, about nothing.
            answer = self._ask(name, client, *request)
            if lacks_role:
                must_refuse(name, answer, WITHOUT_ROLE)
            elif route.parts:
                must_refuse(name, answer, f"{SHARED}|{WITHOUT_ROLE}")
            if route.operations and method != "GET" and answer.status < 300:
                must_refuse(name, answer, rf"{OWN_WRITES}|api:\w+-comparison")
            if method == "GET" and not answer.is_refusal:
                leaked = set(self.secrets.findall(answer.text))
                if re.search(ABOUT_MONEY, route.pattern):
                    leaked.update(code for code in CONTRACTS if code in answer.text)
                filtered = self._ask(name, client, *request, filtered=True)
                # A filter's own value may be shown back.
                leaked |= set(self.secrets.findall(filtered.text)) - {*self.objects.fields().values()}
                if leaked:
                    self.faults.append(f"{name} is shown {sorted(leaked)[:3]} at {address}")


@pytest.mark.once
@pytest.mark.slow
@time_machine.travel(datetime(2026, 7, 22, 10, 10, tzinfo=JAPAN), tick=False)
def test_nobody_reaches_what_is_not_theirs(db):
    fill_demo(Demo(timezone.now(), "a password for tests"))
    generator = viewer_of(User.objects.get(username="generator"))
    assert [row.state for row in coming_uptakes(generator, timezone.now())][:2] == ["taken", "earlier"]
    assert list(CorrectedPlan.objects.filter(differs=True, cost_yen=0)) == []
    assert Run.objects.filter(days__result__filled__isnull=False).distinct().count() == 2
    walk = Walk()
    for route in all_routes():
        if is_offered(route.name):
            walk.walk(route)
    assert walk.faults == [], "\n".join(walk.faults)
    assert len(walk.seen_by_owners) > 20, "The secrets are not what the pages show."
    assert len(walk.forms) > 50, "The forms were not found."
