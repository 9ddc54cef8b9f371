"""Telling which message an XML file holds."""

from collections import defaultdict

from django.utils.translation import gettext_noop

from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.encodings import examine
from settlement.formats.reading.occto import plans
from settlement.formats.reading.occto.meters import MeterMessage, is_meter_message, is_meter_repetition
from settlement.formats.reading.occto.tree import Fields, Node, read_tree
from settlement.formats.reading.sources import Source
from settlement.formats.records import Layout, Records
from settlement.problems import Problems, Refused


def read_message(
    source: Source, problems: Problems, allowance: Allowance, plans_are: Layout
) -> list[Records]:
    text, fields = examine(source, has_lines=False), Fields(source.name, problems)
    meters: dict[Node, MeterMessage] = defaultdict(lambda: MeterMessage(fields))
    rows = 0

    def take(message: Node, loop: int, node: Node) -> bool:
        nonlocal rows
        if plans.code_of(message) in plans.READERS or not is_meter_repetition(message, loop, node):
            return False
        meter = meters[message]
        rows -= meter.size
        meter.add(node)
        rows += meter.size
        allowance.check_rows(rows)
        return True

    all_records = []
    for message in read_tree(source, text.encoding, take):
        code = plans.code_of(message)
        if code in plans.READERS:
            records = plans.read_plan(message, fields, plans_are)
        elif message in meters or is_meter_message(message):
            records = meters[message].records(message)
        else:
            cause = gettext_noop(
                "This message cannot be read here. Plans 0250 and 0150, and meter files W4 and W5, can."
            )
            raise Refused.at(fields.place(message), cause, "JP00002", code)
        records.form = f"{records.form}, {text.label}"
        all_records.append(records)
    return all_records
