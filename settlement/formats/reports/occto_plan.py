"""Writing a plan as OCCTO's message 0250 or 0150, laid out like the one real file that is known."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from xml.etree.ElementTree import Comment, Element, SubElement, tostring
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from settlement.calc.arrays import SLOTS
from settlement.calc.plans import LAST_PRIORITY, Item, Line
from settlement.formats.export_versions import EXPORT_VERSION
from settlement.formats.reading.occto import tags
from settlement.formats.reading.occto.tree import MESSAGE, ROOT, SLOT
from settlement.vocabulary import JAPAN, Area

TITLES = {tags.DEMAND_PLAN: "需要調達計画", tags.GENERATION_PLAN: "発電販売計画"}
NEXT_DAY, SAME_DAY = "（翌日）", "（当日）"  # No source confirms the second, or gives it a message code.
PROTOCOL = {"BPID": "OCTO", "BPIDSUB": "W6", "BPIDVER": "3A"}
MAP_VERSION, RECEIVER = "1.1-1A", "700130000000"
TSO_CODES = {Area.KANSAI.value: "10066"}  # The others were not found, and are left out.
NO_PRIORITIES = (
    " Priorities are not written: their tags are unknown. The portal takes them from master data. "
)


@dataclass(frozen=True)
class PlanMessage:
    code: str  # 0250 or 0150.
    holder: str
    contract: str
    area: str
    day: date
    lines: Sequence[Line]
    names: Mapping[str, str]  # By party or contract code.
    export_version: str = ""  # It goes in a comment, which other programs pass over.
    occto_codes: Mapping[str, str] = field(default_factory=dict)  # By party, in this area.
    is_same_day: bool = False

    @property
    def sender(self) -> str:
        return self.occto_codes.get(self.holder, self.holder)

    @property
    def file_name(self) -> str:
        return f"W6_{self.code}_{self.day:%Y%m%d}_00_{self.sender}_{self.sender[-1]}.xml"

    def xml(self, now: datetime) -> bytes:
        root = Element(ROOT, {**PROTOCOL, "MSGID": self.code, "MAPVER": MAP_VERSION})
        group = SubElement(root, "JPMGRP", SEQ="1")
        header = {"JPC03": "0", "JPC06": self.sender.ljust(12, "0"), "JPC09": RECEIVER}
        header |= dict(zip(("JPC10", "JPC11", "JPC12"), PROTOCOL.values(), strict=True))
        header |= {"JPC14": self.code, "JPC19": f"{now.astimezone(JAPAN):%y%m%d%H%M%S}", "JPC21": MAP_VERSION}
        _put(SubElement(group, "JPMGH"), header)
        message = SubElement(group, MESSAGE, SEQ="1")
        if self.export_version:
            message.append(Comment(f" {EXPORT_VERSION.name}: {self.export_version} "))
        title = (SAME_DAY if self.is_same_day else NEXT_DAY) + TITLES[self.code]
        head = {tags.MESSAGE_CODE: self.code, "JP06170": title, tags.SENDER: self.sender}
        head |= {"JP06111": self.names.get(self.holder, ""), "JP06358": TSO_CODES.get(self.area, "")}
        head |= {tags.SUBMITTER: self.contract, "JP06361": self.names.get(self.contract, "")}
        _put(message, head | {tags.DAY: f"{self.day:%Y%m%d}"})
        (self._demand_plan if self.code == tags.DEMAND_PLAN else self._generation_plan)(message)
        return f'<?xml version="1.0" encoding="UTF-8"?>\r\n{tostring(root, encoding="unicode")}\r\n'.encode()

    def zipped(self, now: datetime) -> bytes:
        with ZipFile(output := io.BytesIO(), "w") as archive:
            entry = ZipInfo(self.file_name, now.astimezone(JAPAN).timetuple()[:6])
            archive.writestr(entry, self.xml(now), ZIP_DEFLATED)
        return output.getvalue()

    def _demand_plan(self, message: Element) -> None:
        """Adds a demand plan.

        If a member has a line of an item, the group's own are listed as the holder's.
        """
        self._side(message, tags.WHOLE_GROUP, self.lines)
        own = ("", self.contract)
        itemised = {line.item for line in self.lines if line.group not in own}
        members: dict[str, list[Line]] = {}
        for line in self.lines:
            if line.item in itemised:
                members.setdefault(self.holder if line.group in own else line.group, []).append(line)
        for member, lines in members.items():
            head = {tags.MEMBER: self.occto_codes.get(member, member), "JP06317": self.names.get(member, "")}
            node = _repeat(message, tags.MEMBERS, head)
            self._side(node, tags.ONE_MEMBER, lines)

    def _side(self, owner: Element, loops: tags.Side, lines: Sequence[Line]) -> None:
        if demand := [line for line in lines if line.item == Item.DEMAND]:
            # The second total's definition is unknown. In the real file it equals the demand.
            for (outer, inner), tag in ((loops.demand, tags.DEMAND), (loops.second_total, tags.SECOND_TOTAL)):
                _series(_repeat(owner, outer), inner, tag, demand)
        for trades in loops.trades:
            self._trades(owner, trades, lines)

    def _trades(self, owner: Element, loops: tags.Trades, lines: Sequence[Line]) -> None:
        trades = [line for line in lines if line.item.name.lower() == loops.item]
        if not trades:
            return
        is_as_seen = self.code == tags.DEMAND_PLAN and loops.item == "purchase"
        zero = {"JP06371": "0"} if is_as_seen else {}
        outer = _repeat(owner, loops.outer)
        _series(outer, loops.total, loops.tag, trades, zero)
        for other in dict.fromkeys(line.counterparty for line in trades):
            fields = {tags.COUNTERPARTY: other}
            if is_as_seen:
                fields |= {"JP06367": self.names.get(other, ""), "JP06372": "0", "JP06374": "0"}
            with_other = [line for line in trades if line.counterparty == other]
            _series(_repeat(outer, loops.counterparties, fields), loops.slots, loops.tag, with_other, zero)

    def _generation_plan(self, message: Element) -> None:
        plants = [line for line in self.lines if line.item == Item.GENERATION]
        if any((line.priority, line.sub_priority) != (LAST_PRIORITY, LAST_PRIORITY) for line in plants):
            message.append(Comment(NO_PRIORITIES))
        if plants:
            _series(_repeat(message, tags.GRAND_TOTAL[0]), tags.GRAND_TOTAL[1], tags.GENERATION_TOTAL, plants)
        for group in dict.fromkeys(line.group for line in plants):
            node = _repeat(message, tags.GROUPS, {tags.GROUP: group})
            lines = [line for line in plants if line.group == group]
            _series(node, tags.GROUP_SLOTS, tags.GROUP_TOTAL, lines)
            for line in lines:
                _series(
                    _repeat(node, tags.PLANTS, {tags.PLANT: line.point}),
                    tags.PLANT_SLOTS,
                    tags.GENERATION,
                    [line],
                )
        for trades in tags.GENERATOR_TRADES:
            self._trades(message, trades, self.lines)


def _put(owner: Element, fields: Mapping[str, str]) -> None:
    for tag, text in fields.items():
        if text:
            SubElement(owner, tag).text = "".join(c for c in text if c not in "\ufffe\uffff")


def _repeat(owner: Element, loop: int, fields: Mapping[str, str] | None = None) -> Element:
    """Adds a repetition of a loop, and with the first one the loop's wrapper."""
    wrapper = f"JPM{loop:05}"
    if not len(owner) or owner[-1].tag != wrapper:
        SubElement(owner, wrapper)
    node = SubElement(owner[-1], f"JPMR{loop:05}")
    _put(node, fields or {})
    return node


def _series(
    owner: Element, loop: int, tag: str, lines: Iterable[Line], more: Mapping[str, str] | None = None
) -> None:
    """Adds a loop with the lines' sum in each slot."""
    for slot, figures in zip(
        range(1, SLOTS + 1), zip(*(line.kwh for line in lines), strict=True), strict=True
    ):
        _repeat(owner, loop, {SLOT: f"{slot:02}", tag: str(sum(figures)), **(more or {})})
