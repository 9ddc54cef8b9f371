"""A contract's sharing rule: its members read it, and its holder's staff choose it."""

from datetime import timedelta

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from portal.queries.members.groups import get_group
from portal.queries.members.rules import known_rules, rule_among, rule_history, rules_of, shown_rules
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.forms import DayField, show_refusal
from portal.web.guards import RETAILER, STAFF, Request, allow
from portal.workflows.members.rules import choose_rule, withdraw_rule
from settlement.problems import Refused
from settlement.vocabulary import Sharing, japan_date, month_end


class RuleForm(forms.Form):
    rule = forms.ChoiceField(label=_("Sharing rule"), choices=Sharing.choices)
    effective_from = DayField(label=_("First day"))


class WithdrawalForm(forms.Form):
    effective_from = DayField(label=_("First day"), required=False)


@allow(STAFF, RETAILER)
def rule(request: Request, contract: str) -> HttpResponse:
    is_sent, now = request.method == "POST", timezone.now()
    group, today = get_group(request.viewer, contract, as_holder=is_sent), japan_date(now)
    rules = known_rules(group)
    initial = {"rule": rule_among(rules, today), "effective_from": month_end(today) + timedelta(days=1)}
    form = RuleForm(request.POST if is_sent else None, initial=initial)
    if form.is_valid():
        try:
            is_new = choose_rule(
                request.viewer, contract, **form.cleaned_data, now=now, version=posted_version(request)
            )
        except Refused as refused:
            show_refusal(form, refused)
        else:
            if is_new:
                messages.success(request, gettext("The rule is saved, and the members have been told."))
            else:
                messages.info(request, gettext("That rule applies from that date already."))
            return redirect("members:rule", contract)
    context = {
        "group": group,
        "rules": rules,
        "history": rule_history(group),
        "current": initial["rule"],
        "choices": Sharing.values,
        "form": form,
        "shown": shown_rules(contract, rules_of(contract)),
        "tab": "rule",
    }
    return render(request, "members/rule.html", context)


@require_POST
@allow(STAFF)
def withdraw(request: Request, contract: str) -> HttpResponse:
    get_group(request.viewer, contract, as_holder=True)
    with attempt(request, gettext("The rule is withdrawn, and the members have been told.")):
        given = cleaned(WithdrawalForm(request.POST))
        withdraw_rule(request.viewer, contract, **given, now=timezone.now(), version=posted_version(request))
    return redirect("members:rule", contract)
