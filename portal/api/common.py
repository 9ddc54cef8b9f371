"""Shapes and steps that several topics share."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import Http404
from django.utils.translation import gettext

from portal.api import fields as f
from portal.api.errors import ProblemShape, invalid
from portal.api.routes import Call
from portal.jobs.kinds import kind_of
from portal.models import Job
from settlement.calc import amounts
from settlement.calc.stakes import slots_of
from settlement.models import Change
from settlement.operations.file_store import StoredFile, store
from settlement.queries.exports import AMOUNT_COLUMNS


class Charged(f.Shape):
    kwh = f.Int()
    yen = f.Int(help_text="Before tax.")
    tax_yen = f.Int(source="tax")


class Amounts(f.Shape):
    """The party pays for a shortage, and is paid for a surplus."""

    shortage = Charged()
    surplus = Charged()
    net_yen = f.Int(help_text="Before tax. Positive if the party pays.")
    net_with_tax_yen = f.Int(source="net_with_tax")


def amounts_in_columns() -> f.Derived:
    """For a table that has the six figures as columns."""
    return f.Derived(
        Amounts(), lambda row: amounts.Amounts.of([getattr(row, name) for name in AMOUNT_COLUMNS])
    )


class PriceSides(f.Shape):
    shortage_sen = f.Derived(f.maybe(), lambda sides: sides[0])
    surplus_sen = f.Derived(f.maybe(), lambda sides: sides[1])


class Period(f.Query):
    first_date = f.Day(required=True)
    last_date = f.Day(required=True)


class Hours(f.Query):
    first_slot = f.slot(required=True)
    last_slot = f.slot(required=True)


class Whose(f.Query):
    holder = f.Code(help_text="A party's code, if the contract changed hands.")
    member = f.Code(help_text="A member retailer's code, for its share.")


class CountShape(f.Shape):
    kind = f.Text()
    added = f.Int()
    replaced = f.Int()
    unchanged = f.Int()
    withdrawn = f.Int(default=0)


class OutcomeShape(f.Shape):
    change = f.maybe("change.number", "The numbered change. Null if all was in force already.")
    summary = CountShape(many=True)
    notes = ProblemShape(many=True)


class ChangeShape(f.Row):
    Meta = f.columns(Change, "number kind sender received_at reason withdrawn_in")
    areas = f.Areas()
    summary = CountShape(many=True)


class SourceFileShape(f.Shape):
    id = f.Int()
    name = f.Text()
    sha256 = f.Text()
    size = f.Int()


class JobShape(f.Row):
    """Work in the background. Ask again until `state` is `done` or `failed`."""

    Meta = f.columns(Job, "id kind state done total created_at started_at finished_at")
    title = f.Derived(f.Text(), lambda job: gettext(kind_of(job).label))
    step = f.Translated()
    areas = f.Areas()
    started_by = f.user("user")
    problems = ProblemShape(many=True)
    run = f.maybe("result.run", "The run that it settled.")
    change = f.maybe("result.change", "The change that it imported.")


class Counted(f.Shape):
    count = f.Int(help_text="How many it changed.")


class Reason(f.Shape):
    reason = f.Text(max_length=500)


class Files(f.Shape):
    files = f.files()


def format_query(*suffixes: str, base: type[f.Query] = f.Query) -> type[f.Query]:
    return type("Format", (base,), {"format": f.choice(suffixes, default=suffixes[0])})


def stored(uploads: Iterable[UploadedFile[Any]]) -> list[StoredFile]:
    return [store(file.name or "", file.chunks()) for file in uploads]


def hours_of(given: dict[str, Any]) -> range:
    """Counted from 0."""
    if given["last_slot"] < given["first_slot"]:
        raise invalid("last_slot", gettext("The event must end after it begins."))
    return range(given["first_slot"] - 1, given["last_slot"])


def slot_numbers(mask: int) -> list[int]:
    return [slot + 1 for slot in slots_of(mask)]


def require_area(call: Call, area: str) -> None:
    if area not in call.viewer.areas:
        raise Http404


def check_period(first: date, last: date, most_days: int) -> None:
    if not 0 <= (last - first).days < most_days:
        raise invalid("last_date", gettext("Choose from 1 to %(most)s days.") % {"most": most_days})
