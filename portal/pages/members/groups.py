"""The groups that a user's company holds or belongs to."""

from datetime import timedelta

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from portal.queries.members.forecasts import standings
from portal.queries.members.groups import groups
from portal.queries.members.rules import known_rules, rule_among
from portal.web.guards import RETAILER, STAFF, Request, allow
from settlement.vocabulary import japan_date


@allow(STAFF, RETAILER)
def home(request: Request) -> HttpResponse:
    now = timezone.now()
    tomorrow = japan_date(now) + timedelta(days=1)
    cards = [
        (group, rule_among(known_rules(group), tomorrow), standings(group, now, [tomorrow]))
        for group in groups(request.viewer)
    ]
    return render(request, "members/home.html", {"cards": cards, "tomorrow": tomorrow})
