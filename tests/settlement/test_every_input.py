"""Each kind of input in the catalogue is revised in turn, after its month was billed."""

from datetime import date

import pytest

from billing.models import BillingState
from billing.queries.outdated import is_revised
from billing.queries.readiness import stale_days
from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR
from settlement.formats.layouts import PARAMETERS, PLANS
from settlement.models import PlanCheck
from settlement.operations.withdrawing import withdraw_change
from settlement.parameters import TAX_PERCENT
from settlement.queries.changes import latest_number
from settlement.queries.input_kinds import Affects
from settlement.queries.master import Master
from settlement.queries.verifying import Verifier
from tests.billing import scene
from tests.billing.scene import EXTRA, MARCH
from tests.pricing import scene as pricing
from tests.settlement.input_examples import (
    DAY,
    FIRST,
    PARAMETER_VALUES,
    REVISIONS,
    charges,
    fingerprint,
    results,
)
from tests.support.world import import_text, run_jobs

AFFECTS = {
    PLANS.name: Affects.PLANS,
    **{kind.layout.name: kind.affects for kind in CATALOGUE.input_kinds},
    **{
        m.layout.name: Affects.VOLUMES if m.affects_amounts else Affects.NOTHING
        for m in CATALOGUE.master_models
    },
}
HARMLESS = [known for known in CATALOGUE.parameters.values() if not known.affects_amounts]
COLUMNS = [
    pytest.param(model, column, id=f"{model.layout.name}.{column.name}")
    for model in EXTRA.master_models
    if model.layout is not PARAMETERS
    for column in model.layout.columns
]


def assert_revision_is_followed(billed, text, affects):
    checked = PlanCheck.objects.get(area="tokyo", date=DAY).fingerprint
    change = import_text(text).change
    assert change, "The example changes nothing."
    run_jobs()
    run = scene.settle_month()
    # Verifying calculates every day afresh, so it shows that no stale day was reused.
    assert Verifier(EXTRA).problems(run) == []
    recalculated = [day for day, result in results(run).items() if result != results(billed)[day]]
    moves_shares = text == REVISIONS["sharing_rules"]  # They are stored with the day, and are in no bill.
    assert recalculated == ([DAY] if affects in (Affects.PLANS, Affects.VOLUMES) or moves_shares else [])
    if affects is Affects.PLANS:
        assert PlanCheck.objects.get(area="tokyo", date=DAY).fingerprint != checked

    matters = affects is not Affects.NOTHING
    assert (charges(run) != charges(billed)) == matters
    assert is_revised(billed, change.number, extra=EXTRA) == matters
    cases = scene.resettle()
    assert len(cases) == matters
    if matters:
        assert DAY in stale_days("tokyo", [MARCH], scene.NOW.date(), change.number, extra=EXTRA)
        billing = cases[0].billings.get()
        assert (billing.state, billing.inputs) == (BillingState.PROPOSED, [change.number])
        assert charges(billing.trial) == charges(run)

        withdraw_change(change.number, actor=OPERATOR, now=scene.NOW, reason="A test", catalogue=CATALOGUE)
        scene.resettle()
        billing.refresh_from_db()
        assert billing.state == BillingState.DROPPED


@pytest.mark.parametrize("name", [layout.name for layout in CATALOGUE.layouts if layout is not PARAMETERS])
def test_a_revised_input(billed, name):
    assert name in REVISIONS, "Add an example of this kind to input_examples.py."
    assert_revision_is_followed(billed, REVISIONS[name], AFFECTS[name])


@pytest.mark.parametrize("definition", EXTRA.parameters, ids=lambda definition: definition.name)
def test_a_revised_parameter(billed, definition):
    assert definition.name in PARAMETER_VALUES, "Add an example of this parameter to input_examples.py."
    text = scene.parameter(definition.name, PARAMETER_VALUES[definition.name], DAY)
    assert_revision_is_followed(billed, text, Affects.PRICES if definition is TAX_PERCENT else Affects.PLANS)


def at_a_limit(definitions):
    """A file that sets each parameter to a limit that it is not at."""
    master, values = Master(latest_number()), {}
    for definition in definitions:
        row = master.find_parameter(definition, "tokyo", DAY)
        values[definition.name] = definition.low if row and row.value != definition.low else definition.high
    return pricing.parameters(DAY, **values)


@pytest.mark.parametrize("definition", HARMLESS, ids=lambda definition: definition.name)
def test_a_parameter_that_affects_no_amount_revises_no_run(billed, definition):
    assert not is_revised(billed, import_text(at_a_limit([definition])).change.number, extra=EXTRA)


def test_those_parameters_indeed_change_no_figure(billed):
    assert_revision_is_followed(billed, at_a_limit(HARMLESS), Affects.NOTHING)


def another_value(field, value):
    if field.choices:
        return next(choice for choice, _ in reversed(field.choices) if choice != value)
    if field.get_internal_type() == "DateField":
        return FIRST if field.name == "valid_to" else date(2021, 4, 1)
    return f"{value}x" if isinstance(value, str) else (value or 0) + 1


@pytest.mark.parametrize(("model", "column"), COLUMNS)
def test_a_column_of_master_data(billed, model, column):
    """The table is edited directly, since few columns can change alone and still pass the checks."""
    before, row = fingerprint(), model.in_force().earliest("pk")
    value = another_value(model._meta.get_field(column.name), getattr(row, column.name))
    rows = model.objects.filter(pk=row.pk)
    ends_too_soon = column.name == "valid_from" and "valid_to" in model.layout.names
    rows.update(**{column.name: value}, **({"valid_to": None} if ends_too_soon else {}))
    assert (fingerprint() != before) == column.affects_amounts
    if not column.affects_amounts:
        assert Verifier(EXTRA).problems(billed) == []
