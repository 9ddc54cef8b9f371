"""The inputs in force that a user may see, as rows of their own layouts."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date

from portal.access import viewer_of, visible
from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.master.tables import key_order
from settlement.calc.plan_edits import as_one_plan
from settlement.calc.plans import LAST_PRIORITY, Plan
from settlement.formats.export_versions import export_version
from settlement.formats.layouts import PLANS
from settlement.formats.records import Layout, figures
from settlement.formats.reports.exports import Values
from settlement.models import MasterRow, PlanVersion, SeriesBlock
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_history import submissions_by_day
from settlement.queries.plans import plan_rows
from settlement.queries.series import Partition
from settlement.queries.series_kinds import BadRow, SeriesKind

MODELS = {model.layout.name: model for model in CATALOGUE.master_models}
SERIES = {kind.layout.name: kind for kind in CATALOGUE.series_kinds}
# The price calculation's tables are stored in other units. Their source files can be downloaded instead.
EXPORTED = {
    layout.name: layout for layout in CATALOGUE.layouts if layout.name in (*MODELS, PLANS.name, *SERIES)
}


def master_rows(user: User, model: type[MasterRow]) -> list[Values]:
    rows = visible(user, model).filter(until=None).order_by(*key_order(model))
    return list(rows.values_list(*model.layout.names))


def plan_lines(contract: str, day: date, plan: Plan) -> Iterator[Values]:
    """Yields a plan as rows of the plans file, with the default priority left blank."""
    for row, kwh in zip(plan_rows(contract, day, plan), plan.kwh.tolist(), strict=True):
        yield (*row[:-2], *(None if rank == LAST_PRIORITY else rank for rank in row[-2:]), *kwh)


def _plans(user: User, days: Iterable[date], as_of: int) -> Iterator[Values]:
    for day in days:
        submitted = submissions_by_day(visible(user, PlanVersion).filter(date=day), as_of)
        for key in sorted(submitted):
            plan = as_one_plan(submitted[key])
            version = export_version(*key, plan)
            yield from ((*line, version) for line in plan_lines(*key, plan))


def _series(user: User, kind: SeriesKind, days: Iterable[date], as_of: int) -> Iterator[Values]:
    """Yields the rows that the clerk could have sent. The blocks themselves mix areas."""
    layout, master, areas = kind.layout, Master(as_of), viewer_of(user).areas
    for day in days:
        blocks = SeriesBlock.objects.filter(kind=layout.name, date=day)
        for name in sorted(set(blocks.values_list("shelf", flat=True))):
            keys, values = Partition(layout, name, day, as_of).read_all()
            for key, stored in zip(keys, values.tolist(), strict=True):
                row = kind.row_of(name, day, key)
                with suppress(BadRow):  # Its contract or point has since been withdrawn.
                    if not areas.isdisjoint(kind.locate(master, *row).areas):
                        yield (*row, *figures(layout, stored))


def rows_in_force(user: User, layout: Layout, days: Iterable[date]) -> Iterable[Values]:
    """Returns the rows in force on these days, read a day at a time. Master data comes whole."""
    if layout.name in MODELS:
        return master_rows(user, MODELS[layout.name])
    as_of = latest_number()
    return _plans(user, days, as_of) if layout is PLANS else _series(user, SERIES[layout.name], days, as_of)
