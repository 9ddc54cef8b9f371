"""A month's scorecards, and one contract's over the months."""

from collections.abc import Sequence

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext

from portal.access import visible
from portal.models import Scorecard
from portal.queries.scorecards import cards as queries
from portal.queries.scorecards.cards import Card
from portal.web import charts
from portal.web.downloads import csv_download
from portal.web.filters import filter_context
from portal.web.forms import MonthForm
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of

CARDS_PER_PAGE, MONTHS_LINKED, MONTHS_OF_TREND = 25, 12, 24


@allow(*EVERYONE)
def card_list(request: Request) -> HttpResponse:
    """Opens at the latest month that has ended, since a month's first days say little."""
    viewer, today = request.viewer, timezone.localdate()
    months, params = queries.scored_months(viewer), request.GET.dict()
    usual = next((month for month in months if month < today.replace(day=1)), months[0] if months else today)
    params["month"] = params.get("month") or f"{usual:%Y-%m}"
    filters = queries.ScorecardFilters(params, viewer)
    page = page_of(request, filters.qs, CARDS_PER_PAGE)
    cards, month = queries.cards_of(viewer, page), filters.form.cleaned_data.get("month")
    context = filter_context(filters, ("month", "area", "kind", "search") if viewer.areas else ("month",)) | {
        "page": page,
        "cards": cards,
        "month": month,
        "is_scored": month in months,
        "linked_months": months[:MONTHS_LINKED],
        "is_current": queries.is_current(viewer),
        "has_withheld": any(card.comparison == queries.Comparison.TOO_FEW for card in cards),
        "fewest_others": queries.FEWEST_OTHERS,
    }
    return render(request, "scorecards/list.html", context)


@allow(*EVERYONE)
def card_csv(request: Request) -> HttpResponseBase:
    filters = queries.ScorecardFilters(request.GET, request.viewer)
    if filters.errors:
        return card_list(request)
    month = filters.form.cleaned_data["month"]
    name = f"scorecards-{month:%Y-%m}.csv" if month else "scorecards.csv"
    return csv_download(name, queries.card_table(queries.cards_of(request.viewer, filters.qs)))


def _trend_chart(title: str, measure: str, cards: Sequence[Card]) -> charts.Chart:
    def percents(sources: Sequence[object]) -> list[float | None]:
        return [None if (share := getattr(one, measure)) is None else share / 10 for one in sources]

    own, median = percents([card.row for card in cards]), percents([card.median for card in cards])
    traces = [charts.bars(cards[0].row.contract, own)]
    if any(share is not None for share in median):
        traces.append(charts.line(gettext("Area's median"), median, steps=False, mode="lines+markers"))
    months = [f"{card.row.month:%Y-%m}" for card in cards]
    return charts.chart(title, traces, unit="%", x=months, xaxis={"type": "category"})


@allow(*EVERYONE)
def trend(request: Request, contract: str) -> HttpResponse:
    """Shows the cards of one holder: that in ?party=, or else the latest that the viewer may see."""
    rows = list(visible(request.user, Scorecard).filter(contract=contract).order_by("-last_date"))
    holders = list(dict.fromkeys(row.party for row in rows))
    party = request.GET.get("party") or next(iter(holders), "")
    if party not in holders:
        raise Http404
    cards = queries.cards_of(request.viewer, [row for row in rows if row.party == party])
    form = MonthForm(request.GET)
    month = form.cleaned_data["month"] if form.is_valid() else None
    chosen, shown = (
        next((card for card in cards if card.row.month == month), cards[0]),
        cards[:MONTHS_OF_TREND],
    )
    context = {
        "card": chosen,
        "cards": shown,
        "holders": holders,
        "charts": [
            _trend_chart(gettext("Imbalance as a share of volume"), "imbalance_permille", shown[::-1]),
            _trend_chart(gettext("Lean (+ shortage, − surplus)"), "lean_permille", shown[::-1]),
        ],
        "is_current": queries.is_current(request.viewer),
        "has_withheld": any(card.comparison == queries.Comparison.TOO_FEW for card in shown),
        "fewest_others": queries.FEWEST_OTHERS,
    }
    return render(request, "scorecards/contract.html", context)
