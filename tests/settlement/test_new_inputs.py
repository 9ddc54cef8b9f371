"""What another package gets by declaring an input or a rule set, with nothing else said about it."""

from dataclasses import replace

import numpy as np
import pytest
from django.core.exceptions import ImproperlyConfigured

from billing.operations.resettling import resettle_revised
from billing.queries.outdated import is_revised
from negawatt.models import Agreement, GroupDay, SuppressionGroup
from negawatt.operations.catalogue import NEGAWATT
from negawatt.operations.rules import NegawattRules
from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR
from settlement.calc.arrays import ints, zeros
from settlement.calc.causes import Cause
from settlement.calc.correction import Correction, Rule
from settlement.calc.imbalance import ExtraVolumes
from settlement.file_store import store
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.models import Mismatch
from settlement.operations.catalogue import Catalogue
from settlement.operations.comparisons import compare_runs
from settlement.operations.importing import Import
from settlement.operations.runs import execute_run, start_run
from settlement.parameters import TAX_PERCENT, Definition, by_name
from settlement.queries.comparisons import waterfalls
from settlement.queries.extra_rules import ExtraRules
from settlement.queries.input_kinds import Affects
from settlement.queries.series import Partition
from settlement.queries.series_kinds import Location, SeriesKind
from settlement.queries.verifying import Verifier
from tests.billing import scene
from tests.negawatt import scene as negawatt
from tests.settlement.input_examples import DAY, FIRST, REVISIONS, charges, fingerprint, results
from tests.settlement.scene import of_groups
from tests.support.small_area import series
from tests.support.world import import_text, run_jobs

TRANSFERS = Layout("transfers", "Transfers", (layouts.key_code("giver"), layouts.DATE), layouts.WHOLE_KWH)
TRANSFER = series("giver,date", [(f"007,{DAY}", 4)])
FACTOR = Definition("transfer_factor", "Factor", 1, 9)


class TransferRules(ExtraRules):
    """Counts a series, times a parameter, as more load of 007 and as the output of a group T of GX."""

    group = "T"

    def volumes(self, day, corrected, readings_wh):
        if not (partition := Partition(TRANSFERS, "", day, self.master.as_of)).refs:
            return ExtraVolumes()
        factor = self.master.find_parameter(FACTOR, self.area, day)
        kwh, index = (
            partition.read({"007": 0}) * int(factor.value if factor else 1),
            corrected.market.contract_index,
        )
        return ExtraVolumes(
            (self.group,), ints([index["GX"]]), zeros(1), zeros(1), kwh, ints([index["007"]]), kwh
        )

    def differences(self, result, volumes):
        return [] if volumes.groups in ((), (self.group,)) else ["another rule set's groups"]


def with_transfers(*rule_sets, partition="", **options):
    kind = SeriesKind(
        TRANSFERS, lambda master, giver, day: Location(partition, day, giver, ("tokyo",)), **options
    )
    return CATALOGUE + Catalogue(series_kinds=(kind,), parameters=by_name([FACTOR]), rule_sets=rule_sets)


def load(catalogue, *texts):
    files = [store(f"{number}.csv", [text.encode()]) for number, text in enumerate(texts)]
    return Import(actor=OPERATOR, now=scene.NOW, catalogue=catalogue).add_files(files).commit().change


def settle(catalogue):
    period = {"area": "tokyo", "first_date": scene.MARCH, "last_date": DAY, "stage": "shuseiho"}
    run = start_run(**period, actor=OPERATOR, now=scene.NOW)
    return execute_run(run, extra=catalogue.extra, clock=lambda: scene.NOW)


def resettle(catalogue):
    return resettle_revised(extra=catalogue.extra, clock=lambda: scene.NOW)


def test_declaring_inputs_and_rules_leaves_stored_days_in_use(billed):
    assert results(settle(with_transfers(TransferRules))) == results(billed)


def test_a_second_rule_set_takes_part_beside_negawatts(billed):
    catalogue = with_transfers(TransferRules)
    load(catalogue, TRANSFER)
    run = settle(catalogue)
    before, after = (of_groups(one, "actual", DAY) for one in (billed, run))
    assert before["S1"] == 50
    assert after == before | {"T": 4, "007": before["007"] + 4}
    assert GroupDay.objects.get(result=results(run)[DAY]).group == "S1"
    assert Verifier(catalogue.extra).problems(run) == []


def test_a_new_series_and_a_new_parameter_are_recalculated_and_billed_again(billed):
    catalogue, before = with_transfers(TransferRules), billed
    for text in (TRANSFER, scene.parameter(FACTOR.name, 2, DAY)):
        change = load(catalogue, text)
        run = settle(catalogue)
        assert [day for day in results(run) if results(run)[day] != results(before)[day]] == [DAY]
        assert charges(run) != charges(before)
        [case] = resettle(catalogue)
        billing = case.billings.latest("pk")
        assert (billing.inputs[-1], charges(billing.trial)) == (change.number, charges(run))
        before = run


def test_a_new_series_has_the_days_plans_corrected_again(billed):
    assert load(with_transfers(), TRANSFER).plan_days == [["tokyo", str(DAY)]]


def test_a_new_series_is_not_blamed_on_the_readings(billed):
    catalogue = with_transfers(TransferRules)
    load(catalogue, TRANSFER, REVISIONS["meters"])
    comparison = compare_runs(billed, settle(catalogue), extra=catalogue.extra)
    causes = {
        w.contract: [c for c, part in w.parts.items() if not part.is_zero] for w in waterfalls(comparison)
    }
    assert (causes["GX"], causes["GY"]) == ([Cause.MASTER], [Cause.READINGS])


def test_a_new_kind_of_price_outdates_the_run_but_not_its_volumes(billed):
    catalogue = with_transfers(affects=Affects.PRICES)
    assert is_revised(billed, load(catalogue, TRANSFER).number, extra=catalogue.extra)
    assert results(settle(catalogue)) == results(billed)


def test_a_new_table_counts_on_the_days_of_its_rows(billed, monkeypatch):
    monkeypatch.setattr(Agreement, "affects_amounts", True)
    extra = replace(CATALOGUE).extra
    before = [fingerprint(day, extra) for day in (FIRST, DAY)]
    rows = f"NX,0003,fixed,12.50,{FIRST},{FIRST}\nNX,0003,fixed,13,{DAY},\n"
    change = import_text(negawatt.AGREEMENTS + rows).change
    assert fingerprint(FIRST, extra) == before[0]
    assert fingerprint(DAY, extra) != before[1]
    assert is_revised(billed, change.number, extra=extra)


def test_a_new_column_counts_once_it_is_filled_in_and_when_it_is_set_back(billed, monkeypatch):
    stored, layout = fingerprint(), SuppressionGroup.layout
    columns = [replace(c, affects_amounts=True) if c.name == "baseline_method" else c for c in layout.columns]
    monkeypatch.setattr(SuppressionGroup, "layout", replace(layout, columns=tuple(columns)))
    assert fingerprint() == stored
    import_text(f"{negawatt.GROUPS}S1,NX,Group S1,007,0003,2,high,\n")
    filled = fingerprint(FIRST), fingerprint()
    assert filled[1] != stored
    import_text(f"{negawatt.GROUPS}S1,NX,Group S1,007,0003,2,,{DAY}\n")
    assert fingerprint(FIRST) == filled[0]
    assert fingerprint() != filled[1]


def test_a_contract_that_ends_in_another_area_changes_this_areas_mismatches(billed):
    sold = [("GX", "generation,BX,P1,,1,", 500), ("GX", "sale,,,FAR,,", 500)]
    import_text(REVISIONS["interconnections"], negawatt.plans(sold, DAY))
    run_jobs()
    standing = Mismatch.objects.filter(contract="GX", counterparty="FAR", resolved_at=None)
    for last_date, count in ((FIRST, 1), ("", 0)):
        import_text(f"{scene.CONTRACTS}FAR,0003,demand,kansai,{FIRST},{last_date},\n")
        run_jobs()
        assert standing.count() == count


def test_a_series_in_a_partition_that_it_does_not_declare_is_an_error(billed):
    with pytest.raises(ImproperlyConfigured, match="transfers declares no partition 'tokyo'"):
        load(with_transfers(partition="tokyo"), TRANSFER)


@pytest.mark.parametrize("code", ["S1", "BX"])
def test_a_group_that_another_rule_set_or_the_market_has_is_an_error(billed, code):
    catalogue = with_transfers(type("Clashing", (TransferRules,), {"group": code}))
    load(catalogue, TRANSFER)
    with pytest.raises(ImproperlyConfigured, match=f"More than one group is called {code}"):
        settle(catalogue)


def test_the_same_correction_from_two_rule_sets_is_an_error(billed):
    class Objecting(ExtraRules):
        def corrections(self, day, corrected):
            return [Correction("GX", Rule.TOTAL, "sale", "", *np.zeros((3, 48), dtype=np.int64))]

    catalogue = with_transfers(Objecting, type("ObjectingToo", (Objecting,), {}))
    load(catalogue, TRANSFER)
    with pytest.raises(ImproperlyConfigured, match="More than one correction is called GX total sale"):
        settle(catalogue)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (Catalogue(rule_sets=(NegawattRules,)), "rule set is called .*NegawattRules"),
        (Catalogue(master_models=NEGAWATT.master_models[:1]), "kind of input is called suppression_terms"),
        (Catalogue(series_kinds=CATALOGUE.series_kinds[:1]), "kind of input is called exchange"),
        (Catalogue(parameters=by_name([TAX_PERCENT])), "parameter is called tax_percent"),
    ],
)
def test_a_name_in_two_catalogues_is_an_error(other, cause):
    with pytest.raises(ImproperlyConfigured, match=cause):
        CATALOGUE + other
