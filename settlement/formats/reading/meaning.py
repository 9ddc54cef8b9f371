"""Holds every text around a table to its figures' unit, tax and times, and asks where one may disagree."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats import units
from settlement.formats.cells import BadCell
from settlement.formats.layouts import LOSS_RATES
from settlement.formats.questions import FIGURE, Option, Question
from settlement.formats.reading.asking import Asker
from settlement.formats.reading.conversion import AS_WRITTEN, Conversion
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.remarks import Remark
from settlement.formats.reading.slots import ENDS, STARTS
from settlement.formats.reading.wording import WITHOUT, as_evidence, said_in
from settlement.formats.units import Unit
from settlement.problems import Place, Problem, Refused

OTHER_UNIT = gettext_noop("The figures must be in %(unit)s, and this text may mean another unit or a scale.")
FRACTIONS = gettext_noop(
    "The rates must be in percent, and one as small as this may be a fraction, as 0.069 for 6.9%%."
)
FACTORS = gettext_noop(
    "The rates must be the percentage that is lost. This may be a factor, as 1.069 or 93.1 for 6.9%%."
)
WITH_TAX = gettext_noop(
    "Prices and amounts must be without tax, and this text may mean that they include it."
)
OF_TIMES = gettext_noop("This text may mean that each time is the end of its half hour, and not the start.")
MIXED_TIMES = gettext_noop("Some days' times run as the starts of half hours do, and some as their ends.")
OTHER_ZONE = gettext_noop("Dates and times must be in Japan time, and this text names another zone.")
MIXED_UNITS = gettext_noop(
    "This text is about only some of the figures, so they cannot all be converted alike. "
    "Give each unit a file or sheet of its own."
)
NOT_A_UNIT = gettext_noop("Write a unit such as %(unit)s, or a multiple of one such as 100%(unit)s.")
_UNIT_LABELS = {
    "kW": gettext_noop("kW, as the mean of each half hour"),
    "W": gettext_noop("W, as the mean of each half hour"),
    "MW": gettext_noop("MW, as the mean of each half hour"),
    "10000kW": gettext_noop("10,000 kW, as the mean of each half hour"),
    "1000kWh": gettext_noop("1,000 kWh"),
    "10000kWh": gettext_noop("10,000 kWh"),
    "yen/kWh": gettext_noop("Yen per kWh"),
    "sen/kWh": gettext_noop("Sen per kWh"),
    "yen/MWh": gettext_noop("Yen per MWh"),
    "yen": gettext_noop("1 yen"),
    "sen": gettext_noop("1 sen"),
    "1000yen": gettext_noop("1,000 yen"),
    "10000yen": gettext_noop("10,000 yen"),
    "percent": gettext_noop("Percent: 6.9 is 6.9%%"),
    "fraction": gettext_noop("A fraction: 0.069 is 6.9%%"),
    "permille": gettext_noop("Per mille: 69 is 6.9%%"),
}
_TAXES = {"with_10": 10, "with_8": 8}
_TAX_OPTIONS = [
    Option(WITHOUT, gettext_noop("They are without tax")),
    *(
        Option(name, gettext_noop("They include tax at %(text)s%%"), str(rate))
        for name, rate in _TAXES.items()
    ),
]
_TIMES_OPTIONS = [
    Option(STARTS, gettext_noop("The start: 0:00 is 0:00-0:30")),
    Option(ENDS, gettext_noop("The end: 0:30 is 0:00-0:30, and 0:00 or 24:00 is a day's last slot")),
]
SMALL_RATE = Decimal("0.2")  # In percent.


class Quantity(NamedTuple):
    name: str  # FIGURE, or a column's.
    unit: Unit
    positions: frozenset[int]
    suffix: str  # Of its questions' ids.


class Meaning(NamedTuple):
    """How a table's cells are to be taken."""

    conversions: dict[str, Conversion]
    times_are: str


class Seen(NamedTuple):
    """What reading the rows has shown."""

    rates: dict[str, dict[Decimal, int | None]]  # By column, the rates without a % sign, each with its row.
    times: set[str]  # What the days' lone times were taken for.


def _quantities(heading: Heading) -> Iterator[Quantity]:
    layout = heading.layout
    if layout.slots and layout.slots.unit:
        yield Quantity(
            FIGURE, units.unit(layout.slots.unit), frozenset((*heading.slots, *heading.figures)), ""
        )
    columns = [column for column in layout.columns if column.unit]
    for column in columns:
        if (at := heading.columns.get(column.name)) is not None:
            suffix = f":{column.name}" * (len(columns) > 1)
            yield Quantity(column.name, units.unit(column.unit), frozenset([at]), suffix)


def _cause(message: str, remark: Remark, heading: Heading, asker: Asker, **params: object) -> Problem:
    place = Place(remark.file or asker.reading.file, remark.row)
    column = "".join(heading.cells[remark.column :][:1])[:80] if remark.column is not None else ""
    return Problem.of(message, place, column, remark.text, **params)


def _evidence(remarks: Sequence[Remark]) -> str:
    return as_evidence(remark.text for remark in remarks)


def settle(heading: Heading, remarks: Sequence[Remark], seen: Seen, asker: Asker) -> Meaning:
    """Asks the table's questions. One that stays open changes nothing in the meaning."""
    conversions = {}
    for quantity in _quantities(heading):
        own = [
            remark for remark in remarks if remark.position is None or remark.position in quantity.positions
        ]
        given = _ask_unit(quantity, own, heading, seen, asker)
        conversion = Conversion(given.size / quantity.unit.size, _ask_tax(quantity, own, heading, asker))
        if conversion != AS_WRITTEN:
            conversions[quantity.name] = conversion
    if not heading.layout.slots:
        return Meaning(conversions, "")
    if zones := [remark for remark in remarks if said_in(remark.text).has_other_zone]:
        options = [Option("japan", gettext_noop("They are in Japan time"))]
        title, cause = (
            gettext_noop("Which time zone are the times in?"),
            _cause(OTHER_ZONE, zones[0], heading, asker),
        )
        asker.ask(Question("zone", Problem.of(title), options, cause=cause, evidence=_evidence(zones)))
    return Meaning(conversions, _ask_times(heading, remarks, seen, asker))


def _ask_unit(
    quantity: Quantity, remarks: Sequence[Remark], heading: Heading, seen: Seen, asker: Asker
) -> Unit:
    wanted, is_series = quantity.unit, quantity.name == FIGURE

    def agrees(remark: Remark) -> bool:
        is_about_it = remark.position is not None or (is_series and not remark.is_aside)
        return said_in(remark.text).agrees_with(wanted, is_about_it=is_about_it)

    def is_possible(unit: Unit | None) -> bool:
        return bool(unit and unit.family == wanted.family and (is_series or unit.is_power == wanted.is_power))

    def read_unit(text: str) -> None:
        if not is_possible(units.unit_named(text)):
            raise BadCell(NOT_A_UNIT, unit=wanted.name)

    against = [remark for remark in remarks if not agrees(remark)]
    named = {said_in(remark.text).unit_for(wanted) for remark in against}
    likely = next(iter(named)) if len(named) == 1 else None
    offered = [*units.usual_units(wanted.family), *[likely] * is_possible(likely)]
    question = Question(
        "unit" + quantity.suffix,
        _title(quantity, heading, gettext_noop("Which unit are the figures in?"), UNIT_OF),
        list(
            {
                u.name: Option(u.name, _UNIT_LABELS.get(u.name, "")) for u in offered if u and is_possible(u)
            }.values()
        ),
        assumed=wanted.name,
    )
    if against:
        question.cause = _cause(OTHER_UNIT, against[0], heading, asker, unit=wanted.name)
        question.assumed, question.suggested = "", likely.name if likely and is_possible(likely) else ""
        question.evidence = (
            _evidence(against) if None in named else " ".join(sorted(u.name for u in named if u))
        )
    elif small := _small_rate(heading, seen.rates.get(quantity.name, {})):
        column = heading.cells[min(quantity.positions)][:80]
        question.cause = Problem.of(FRACTIONS, asker.at(small[1]), column, small[0])
        question.assumed, question.suggested, question.evidence = "", units.FRACTION, units.FRACTION
    elif factor := _factor(heading, seen.rates.get(quantity.name, {})):
        column = heading.cells[min(quantity.positions)][:80]
        question.cause = Problem.of(FACTORS, asker.at(factor[1]), column, factor[0])
        question.assumed, question.evidence = "", "factor"
    elif any(said_in(remark.text).unit_for(wanted) for remark in remarks):
        question.evidence = wanted.name
    given = units.unit(asker.ask(question, None if wanted.family == units.RATE else read_unit) or wanted.name)
    if given.size != wanted.size and (partial := _about_only_some(quantity, against, remarks, heading)):
        raise Refused([_cause(MIXED_UNITS, partial, heading, asker)])
    return given


UNIT_OF = gettext_noop("Which unit is the column %(column)s in?")
TAX_IN = gettext_noop("Does the column %(column)s include tax?")


def _title(quantity: Quantity, heading: Heading, general: str, of_column: str) -> Problem:
    if not quantity.suffix:
        return Problem.of(general)
    return Problem.of(of_column, column=heading.name_at(min(quantity.positions)))


def _small_rate(heading: Heading, rates: dict[Decimal, int | None]) -> tuple[Decimal, int | None] | None:
    """A reserve margin can be near zero, so it takes a whole column below 1. No loss rate is."""
    small = [(rate, row) for rate, row in rates.items() if 0 < rate < SMALL_RATE]
    is_suspect = heading.layout is LOSS_RATES or all(abs(rate) < 1 for rate in rates)
    return small[0] if small and is_suspect else None


def _factor(heading: Heading, rates: dict[Decimal, int | None]) -> tuple[Decimal, int | None] | None:
    """Returns a loss rate that may be what is left after the losses, or what must be sent to cover them."""
    are_near_one = all(abs(rate - 1) < SMALL_RATE and rate != round(rate, 2) for rate in rates)
    odd = [(rate, row) for rate, row in rates.items() if 80 < rate <= 99 or are_near_one]
    return odd[0] if odd and heading.layout is LOSS_RATES else None


def _about_only_some(
    quantity: Quantity, against: Sequence[Remark], remarks: Sequence[Remark], heading: Heading
) -> Remark | None:
    """Returns a disagreeing remark that cannot hold for all of the figures, if there is one."""
    speaking = [r for r in remarks if r in against or said_in(r.text).unit_for(quantity.unit)]
    of_all = {said_in(remark.text) for remark in against if not remark.is_partial}
    if partial := [remark for remark in speaking if remark.is_partial and said_in(remark.text) not in of_all]:
        return partial[0]
    if not (of_columns := {remark.position: remark for remark in speaking if remark.position is not None}):
        return None
    differ = len({said_in(remark.text).unit_for(quantity.unit) for remark in of_columns.values()}) > 1
    is_said_of_all = (
        any(remark.position is None for remark in against) or of_columns.keys() == quantity.positions
    )
    return (against or speaking)[0] if differ or (heading.figures and not is_said_of_all) else None


def _ask_tax(quantity: Quantity, remarks: Sequence[Remark], heading: Heading, asker: Asker) -> int:
    is_price = quantity.unit.family == units.PRICE
    if not is_price:  # A bill speaks of tax all over, so only an amount's own heading counts.
        is_amount = quantity.unit.family == units.MONEY and not quantity.name.endswith("_tax")
        remarks = [remark for remark in remarks if remark.position is not None and is_amount]
    against = [remark for remark in remarks if said_in(remark.text).tax not in ("", WITHOUT)]
    if not (is_price or against):
        return 0
    question = Question(
        "tax" + quantity.suffix,
        _title(quantity, heading, gettext_noop("Do the prices include tax?"), TAX_IN),
        _TAX_OPTIONS if is_price else _TAX_OPTIONS[:1],
        cause=_cause(WITH_TAX, against[0], heading, asker) if against else None,
        assumed="" if against else WITHOUT,
        evidence=_evidence([remark for remark in remarks if said_in(remark.text).tax]),
    )
    percent = _TAXES.get(asker.ask(question), 0)
    of_columns = {remark.position for remark in against}
    has_others = (
        len(heading.figures) > 1 and against and None not in of_columns and of_columns != quantity.positions
    )
    if percent and (has_others or (against and all(remark.is_partial for remark in against))):
        raise Refused([_cause(MIXED_UNITS, against[0], heading, asker)])
    return percent


def _ask_times(heading: Heading, remarks: Sequence[Remark], seen: Seen, asker: Asker) -> str:
    if not seen.times:
        return heading.times_are
    taken = heading.times_are or (next(iter(seen.times)) if len(seen.times) == 1 else "")
    speaking = [remark for remark in remarks if remark.position is None and said_in(remark.text).times]
    against = [remark for remark in speaking if said_in(remark.text).times != taken]
    question = Question(
        "times",
        Problem.of(gettext_noop("Is each time the start or the end of its half hour?")),
        _TIMES_OPTIONS,
        assumed="" if against else taken,
        evidence=_evidence(speaking) or taken,
    )
    if against:
        question.cause = _cause(OF_TIMES, against[0], heading, asker)
        question.suggested = ENDS * (said_in(against[0].text).times == ENDS)
    elif not taken:
        question.cause = Problem.of(MIXED_TIMES, asker.at(heading.number))
    asker.ask(question)
    return question.answer or heading.times_are
