"""Planning or changing one event for all of a contract's groups: a preview to adjust, and one submission."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from negawatt.calc.planning import idle
from negawatt.event_requests import NoBuyer, PortfolioRequest
from negawatt.models import PortfolioEvent
from negawatt.queries.event_baselines import named
from negawatt.queries.planning_days import GONE, hours_text
from negawatt.queries.portfolio_drafts import Finding, Part, PortfolioDraft, SiteShare
from portal.access import visible
from portal.pages.negawatt.applying import explained, show_causes
from portal.pages.negawatt.baselines import EVENING
from portal.pages.negawatt.dates import tomorrow
from portal.pages.negawatt.event_forms import PortfolioForm, sales_of, say_submitted
from portal.pages.negawatt.fields import DayFilter, as_lines
from portal.queries.negawatt.contracts import get_contract
from portal.queries.negawatt.groups import site_names
from portal.queries.negawatt.portfolios import shown_draft
from portal.web.acting import posted_version
from portal.web.guards import STAFF, Request, allow
from portal.web.lists import ROWS_PER_PAGE
from portal.workflows.guards.stale import Stale
from portal.workflows.negawatt.portfolios import preview_portfolio, submit_portfolio
from settlement.calc.arrays import Ints
from settlement.calc.plans import Item
from settlement.problems import Refused
from settlement.queries.master import Master

LISTS = ("group_kwh", "site_kwh")


def _values_of(event: PortfolioEvent) -> dict[str, Any]:
    same = ("start", "stop", "kwh", "buyer", "baseline_method", "priority", "leaves_out_problems")
    values = {name: getattr(event, name) for name in same}
    return values | {name: as_lines(getattr(event, name)) for name in LISTS} | {"day": event.date}


@allow(STAFF)
def plan_portfolio(request: Request, code: str) -> HttpResponse:
    number = request.GET.get("event", "")
    events = visible(request.user, PortfolioEvent).filter(contract=code)
    former = events.filter(pk=number).first() if number.isdecimal() and len(number) < 10 else None
    initial: dict[str, Any] = _values_of(former) if former else {"day": tomorrow(), **EVENING}
    asked = DayFilter(request.POST or request.GET)
    day = asked.cleaned_data["day"] if asked.is_valid() else initial["day"]
    master, contract, _own = get_contract(request.user, code, day, own_only=True)
    if former:
        get_contract(
            request.user, code, former.date, own_only=True, master=master
        )  # It may have changed hands.
    elif number:
        messages.error(request, _(GONE))
        return redirect("negawatt:portfolio-day", code, day)
    form = PortfolioForm(request.POST or None, initial=initial | request.GET.dict())
    form.offer_buyers(master, contract, day)
    context = {"contract": contract, "form": form, "day": day, "former": former}
    context["former_hours"] = former and hours_text(former.slots)
    if form.is_valid():
        values = form.values_of(PortfolioRequest._fields)
        form.data = request.POST.dict() | {name: as_lines(values[name]) for name in LISTS}
        if "leave_out" in request.POST:
            form.data["leaves_out_problems"] = values["leaves_out_problems"] = True
        event = PortfolioRequest(contract=code, event=former.pk if former else None, **values)
        try:
            if "submit" in request.POST and (done := _submit(request, form, event)):
                return done
            draft = preview_portfolio(event, actor=request.viewer.as_staff, now=timezone.now())
            context |= _preview(draft) | _tables(request, draft)
        except NoBuyer as refused:
            form.add_error("buyer", str(refused))
        except Refused as refused:
            show_causes(form, refused)
    return render(request, "negawatt/portfolio.html", context)


def _submit(request: Request, form: PortfolioForm, event: PortfolioRequest) -> HttpResponse | None:
    """Returns None if it is refused. The preview that follows lists the event's problems."""
    version, actor = posted_version(request), request.viewer.as_staff
    try:
        submitted, _event = submit_portfolio(event, version=version, actor=actor, now=timezone.now())
    except Stale as stale:
        show_causes(form, stale)
        form.add_error(None, _("The preview is now up to date. Check it, and submit again."))
    except Refused:
        form.add_error(None, _("Nothing was submitted."))
    else:
        say_submitted(request, submitted)
        return redirect("negawatt:portfolio-day", event.contract, event.date)
    return None


def _told(finding: Finding) -> dict[str, Any]:
    lists = ((_("Sites"), finding.sites), (_("Groups"), finding.groups))
    return {
        "text": explained(finding.problem),
        "lists": [(label, len(codes), named(codes)) for label, codes in lists if codes],
    }


def _preview(draft: PortfolioDraft) -> dict[str, Any]:
    day, slots, asked = draft.day, draft.slots, draft.asked
    baseline, able_wh, plan = idle(), idle(), idle()
    for share in draft.shares:
        if share.part == Part.TAKES_PART:
            able_wh[slots] += share.able_wh.sum(axis=0)
    for share in asked:  # A group whose part rounds to nothing submits no baseline.
        baseline[slots] += share.baseline_kwh.sum(axis=0) * share.kwh.any(axis=0)
        plan[slots] += share.kwh.sum(axis=0)
    total, bought, sold = map(day.plan.total, (Item.SUPPRESSION, Item.PURCHASE, Item.SALE))
    columns = (baseline, able_wh // 1000, plan, total, bought, sold)
    closed = day.closed_part(draft.request.slots)
    return {
        "shown": shown_draft(draft),
        "problems": [_told(finding) for finding in draft.problems],
        "notes": [_told(finding) for finding in draft.notes],
        "may_leave_out": not draft.request.leaves_out_problems
        and any(share.part == Part.PROBLEM for share in draft.shares),
        "closed": closed and hours_text(closed),
        "is_traded": day.is_traded,
        "plan_kwh": plan.sum(),
        "asked_groups": len(asked),
        "asked_sites": sum(int(share.kwh.any(axis=1).sum()) for share in asked),
        "slots": [(slot + 1, *(kwh[slot] for kwh in columns)) for slot in slots],
        "sales": sales_of(day.plan),
    }


def _span(kwh: Ints | None, scale: int = 1) -> str:
    """Returns a figure for each slot as one, or as its lowest and highest."""
    if kwh is None:
        return "–"
    ends = dict.fromkeys(f"{int(end) / scale:,.{int(scale > 1)}f}" for end in (kwh.min(), kwh.max()))
    return "–".join(ends)


def _page(request: Request, name: str, rows: list[Any]) -> Page[Any]:
    """A button that turns the page comes after the field that holds the present one."""
    return Paginator(rows, ROWS_PER_PAGE).get_page(request.POST.get(name))


def _tables(request: Request, draft: PortfolioDraft) -> dict[str, Any]:
    find, event = request.POST.get("find", "").strip(), draft.request
    troubled = {site for finding in draft.problems for site in finding.sites}
    groups = _page(request, "group_page", sorted(draft.shares, key=lambda share: share.part != Part.PROBLEM))
    is_group = any(share.code == find for share in draft.shares)
    matching = [one for one in draft.sites if (one.share.code == find if is_group else find in one.site)]
    sites = _page(request, "site_page", sorted(matching, key=lambda one: one.site not in troubled))
    names = site_names(Master(draft.day.master.as_of), {one.site for one in sites}, event.date)

    def site_row(one: SiteShare) -> dict[str, Any]:
        has_baseline = one.baseline_kwh is not None
        return {
            "share": one,
            "name": names.get(one.site, ""),
            "baseline": _span(one.baseline_kwh),
            "able": _span(one.able_wh if has_baseline else None, 1000),
            "kwh": _span(one.kwh),
            # A shared site has one box, in the group that counts it.
            "box": f"site_kwh:{one.site}" * (one.share.part in (Part.TAKES_PART, Part.PROBLEM)),
            "set": event.site_kwh.get(one.site, ""),
            "is_troubled": one.site in troubled,
        }

    return {
        "find": find,
        "group_page": groups,
        "site_page": sites,
        "site_rows": [site_row(one) for one in sites],
        "group_rows": [
            {
                "share": share,
                "baseline": _span(None if share.baseline.problems else share.baseline_kwh.sum(axis=0)),
                "able": _span(None if share.baseline.problems else share.able_wh.sum(axis=0), 1000),
                "kwh": _span(share.kwh.sum(axis=0)),
                "box": f"group_kwh:{share.code}",
                "set": event.group_kwh.get(share.code, ""),
            }
            for share in groups
        ],
    }
