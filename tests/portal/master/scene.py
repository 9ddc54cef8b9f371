"""Two clerks of Tokyo, over the tiny market."""

from django.utils import timezone

from portal.access import viewer_of
from portal.workflows.master.editing import save_row, withdraw_rows
from tests.support import tiny
from tests.support.forms import PageForm, parse, words
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user

CONTRACTS = "contract,party,kind,area,valid_from,valid_to,effective_from\n"
EVE = "2026-06-30"  # Of the day that has figures.
ENDED = f"{CONTRACTS}L,2,demand,tokyo,2020-01-01,{EVE},\n"
POINTS = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"


@built_once
def two_clerks():
    import_text(*tiny.MASTER)
    import_text(tiny.plans(), tiny.readings(), tiny.prices())
    return make_user("sato", clerk=["tokyo"]), make_user("ito", clerk=["tokyo"])


def acting(user):
    return {"actor": viewer_of(user).as_clerk, "now": timezone.now()}


def values_of(row, **changes):
    return dict(zip(row.layout.names, row.row, strict=True)) | changes


def edit(user, row, **changes):
    return save_row(type(row), values_of(row, **changes), old=row, **acting(user)).row


def withdraw(user, *rows):
    return withdraw_rows(rows, **acting(user))


def page_of(row, view="change"):
    return f"/admin/{row._meta.app_label}/{row._meta.model_name}/{row.pk}/{view}/"


def again(client, response, button="Save"):
    """Presses the button on the page that a refusal showed."""
    return PageForm(client, response, button).send(follow=True)


def said(response):
    return words(parse(response))
