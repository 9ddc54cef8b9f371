from datetime import date
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F

from billing.models import Document
from billing.models.freezing import thaw
from settlement.file_store import path_of, store
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import Charge, ContractDay, DayResult, MemberDay, RunDay, SeriesBlock, SourceFile
from tests.billing.scene import delete_behind_the_triggers
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, settle

pytestmark = pytest.mark.django_db


def verify(*numbers):
    out = StringIO()
    call_command("verify", *map(str, numbers), stdout=out)
    return out.getvalue()


def bill():
    call_command(
        "settle",
        area="tokyo",
        month=date(2026, 7, 1),
        stage="shuseiho",
        bill=True,
        stdout=StringIO(),
        verbosity=0,
    )


@scene_fixture
def run():
    import_text(*tiny.everything())
    return settle("tokyo", tiny.DAY)


def nudge(rows, field):
    """Adds 1 to the last figure of a stored block."""
    row = rows.order_by("pk").first()
    labels, values = unpack(getattr(row, field))
    values[-1, -1] += 1
    rows.filter(pk=row.pk).update(**{field: pack(labels, values)})


def test_a_run_is_repeated_from_its_own_inputs_and_not_from_later_ones(run):
    import_text(tiny.prices(yen=20), tiny.readings().replace(",90", ",95"))
    later = settle("tokyo", tiny.DAY)
    assert later.charges.get(contract="G").surplus_yen != run.charges.get(contract="G").surplus_yen
    assert "Confirmed. Runs: 2." in verify()
    assert "Confirmed. Runs: 1." in verify(run.pk)


@pytest.mark.parametrize(
    ("tamper", "told"),
    [
        (lambda: nudge(ContractDay.objects.filter(contract="L"), "block"), "differs in contract L"),
        (lambda: nudge(MemberDay.objects.all(), "block"), "differs in contract L"),
        (lambda: ContractDay.objects.filter(contract="G").delete(), "differs in contract G"),
        (lambda: nudge(DayResult.objects.all(), "sides"), "the area's totals"),
        (lambda: nudge(RunDay.objects.all(), "prices"), "differs in prices"),
        (lambda: nudge(RunDay.objects.all(), "amounts"), "differs in amounts"),
        (lambda: RunDay.objects.update(tax_rate=8000), "the tax rate"),
        (lambda: RunDay.objects.all().delete(), "the whole day"),
        (lambda: Charge.objects.filter(contract="G").update(surplus_yen=F("surplus_yen") + 1), "charge of G"),
        (lambda: SeriesBlock.objects.update(block=b"\x01damaged"), "2026-07-01: it cannot be repeated"),
    ],
)
def test_any_altered_figure_is_named(run, tamper, told):
    tamper()
    with pytest.raises(CommandError, match=told):
        verify(run.pk)


def test_an_altered_source_file_is_named(run):
    path = path_of(SourceFile.objects.get(name="1.csv").sha256)
    original = path.read_bytes()
    path.write_bytes(original + b"\n")
    try:
        with pytest.raises(CommandError, match=r"source file 1\.csv"):
            verify()
    finally:
        store("1.csv", [original])


def test_a_run_that_does_not_exist_is_named(run):
    with pytest.raises(CommandError, match="no complete run 999"):
        verify(run.pk, 999)


@pytest.mark.parametrize(
    ("tamper", "told"),
    [
        (lambda last: last.update(yen=1), "TOKYO-0000004 is not as it was issued"),
        (delete_behind_the_triggers, "no document for the shortage of L"),
    ],
)
def test_documents_are_confirmed_against_their_runs(tamper, told):
    import_text(*tiny.one_day_month())
    bill()
    import_text(tiny.prices(yen=20))
    bill()
    assert "Confirmed. Runs: 2. Documents: 4." in verify()
    connection.check_constraints()
    thaw(connection)
    tamper(Document.objects.filter(serial=4))
    with pytest.raises(CommandError, match=told):
        verify()
