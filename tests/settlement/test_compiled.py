"""A compiled query gives what its QuerySet gives."""

from datetime import UTC, date, datetime, timedelta

import pytest

from settlement.models import LossRate
from settlement.queries.compiled import CompiledQuery
from tests.support import small_area
from tests.support.world import import_text


def rates(voltage, last, as_of):
    rows = LossRate.as_of(as_of).filter(voltage=voltage, valid_from__lte=last).order_by("pk")
    return rows.values_list("percent", "valid_from", "change__received_at", "change__touches_master")


def test_it_takes_other_arguments_and_converts_values_as_django_does(db):
    first = import_text(*small_area.MASTER).change.number
    import_text("area,voltage,percent,valid_from\ntokyo,low,7.1,2020-01-01\n")
    query = CompiledQuery(rates, "voltage", date.min, 1)
    for count, *arguments in (
        (1, "high", date.max, first + 1),
        (2, "low", date(2020, 1, 1), first + 1),
        (1, "low", date(2019, 12, 31), first + 1),
        (1, "low", date.max, first),
        (0, "low' OR '%s", date.max, first),
    ):
        rows = list(query.rows(*arguments))
        assert (len(rows), repr(rows)) == (count, repr(list(rates(*arguments))))


def test_a_parameter_that_is_no_argument_is_refused(db):
    with pytest.raises(ValueError, match="not in list"):
        CompiledQuery(lambda as_of: rates("low", date.max, as_of), 1).rows(1)


def test_it_takes_lists_of_any_length_moments_and_constants(db):
    change = import_text(*small_area.MASTER).change

    def sent(voltages, after):
        rows = LossRate.objects.filter(voltage__in=voltages, change__received_at__gte=after, area="tokyo")
        return rows.order_by("pk").values_list("voltage")

    query = CompiledQuery(sent, ["voltage"], datetime(2000, 1, 1, tzinfo=UTC), constants=["tokyo"])
    for count, voltages in ((0, []), (1, {"low"}), (2, ["x", "high", "low"]), (1, [*"x" * 600, "high"])):
        rows = list(query.rows(voltages, change.received_at))
        assert (len(rows), rows) == (count, list(sent(voltages, change.received_at)))
    assert not list(query.rows(["low"], change.received_at + timedelta(microseconds=1)))
