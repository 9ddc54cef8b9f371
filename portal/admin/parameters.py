"""The columns that put the list of parameters into words."""

from django.contrib import admin
from django.utils.translation import gettext, gettext_lazy, gettext_noop

from portal.catalogue import CATALOGUE
from settlement.models import Parameter

# The migrations stored these in English. Those of the prices are in `pricing.sources`.
SOURCES = (
    gettext_noop("TEPCO Power Grid, インバランス精算における例外的な計画不整合について (2017)"),
    gettext_noop("Public summaries of the ERAB guideline; unconfirmed"),
    gettext_noop(
        "Public summaries of the ERAB guideline "
        "(エネルギー・リソース・アグリゲーション・ビジネスに関するガイドライン)"
    ),
    gettext_noop("Public summaries of the TSOs' wheeling tariffs; unconfirmed"),
    gettext_noop("Public summaries of the TSOs' wheeling tariffs"),
    gettext_noop("The portal's own choice"),
    gettext_noop("Consumption tax, national and local (消費税法, 地方税法)"),
    gettext_noop("Public summaries of OCCTO's rules for submitting plans"),
)


@admin.display(description=gettext_lazy("Meaning"))
def meaning(row: Parameter) -> str:
    known = CATALOGUE.parameters.get(row.parameter)
    return gettext(known.label) if known else ""


@admin.display(description=gettext_lazy("source"), ordering="source")
def worded_source(row: Parameter) -> str:
    return gettext(row.source) if row.source else ""


COLUMNS = ("parameter", meaning, "area", "value", "valid_from", worded_source)
