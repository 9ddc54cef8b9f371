"""A day's plans, and the exchange's and the interconnections' record of the same trades."""

import numpy as np
from numpy.random import Generator

from .layout import Layout
from .mistakes import plant_mistakes
from .table import Ints, Row, Table, sum_by, whole
from .trades import EXCHANGE, INTERCONNECTION, Trades

COLUMNS = ("contract", "date", "item", "group", "point", "counterparty", "priority", "sub_priority")


class Planner:
    def __init__(self, layout: Layout, trades: Trades) -> None:
        self.layout, self.trades = layout, trades
        lines = [*self._generation_lines(), *self._demand_lines(), *self._trade_lines()]
        # By contract; within one, its own lines by group and then its trades.
        order = sorted(
            range(len(lines)), key=lambda n: (lines[n][0], bool(lines[n][4]), lines[n][2], lines[n][3])
        )
        self.order = np.array(order)
        self.lines = [lines[n] for n in order]

    def _generation_lines(self) -> list[Row]:
        layout = self.layout
        lines: list[Row] = []
        for link, plant in enumerate(layout.link_plant.tolist()):
            # A second buyer takes its fixed amount first, and the owner carries the error.
            priority = "99" if link == plant else "1"
            contract, group = (
                layout.contracts[layout.link_contract[link]],
                layout.groups[layout.link_group[link]],
            )
            lines.append((contract, "generation", group, layout.plants[plant], "", priority, ""))
        return lines

    def _demand_lines(self) -> list[Row]:
        layout = self.layout
        return [
            (layout.contracts[contract], "demand", member, "", "", "", "")
            for contract, member in zip(layout.book_contract.tolist(), layout.book_member, strict=True)
        ]

    def _trade_lines(self) -> list[Row]:
        members = [""] * self.layout.generators + self.layout.book_member
        return [
            (self._contract(trader), self.trades.side(trader), members[trader], "", counterparty, "", "")
            for trader, counterparty, _ in self.trades.lines
        ]

    def _contract(self, trader: int) -> str:
        return self.layout.contracts[self.trades.trader_contract[trader]]

    def tables(self, day: str, output: Ints, load: Ints, rng: Generator) -> dict[str, Table]:
        """`output` is each plant's forecast and `load` each supply point's, grossed up; both in kWh."""
        layout, generators = self.layout, self.layout.generators
        generation = whole(output[layout.link_plant] * layout.link_share[:, None])
        demand = sum_by(layout.point_book, load, len(layout.book_member))
        positions = np.concatenate([sum_by(layout.link_contract, generation, generators), demand])
        volumes = self.trades.volumes(positions, rng)
        records = self._records(day, volumes)

        extra = plant_mistakes(self.trades, volumes, layout.spec.mismatch_rate, rng)
        generation[:generators] += extra[:generators]
        demand += extra[generators:]
        rows: list[Row] = [(line[0], day, *line[1:]) for line in self.lines]
        return {
            "plans": Table(COLUMNS, rows, np.concatenate([generation, demand, volumes])[self.order]),
            **records,
        }

    def _records(self, day: str, volumes: Ints) -> dict[str, Table]:
        results: dict[Row, int] = {}
        result_of_line = []
        flows: list[Row] = []
        for trader, counterparty, kind in self.trades.lines:
            contract, side = self._contract(trader), self.trades.side(trader)
            if kind == EXCHANGE:
                market = "spot" if counterparty.startswith("JSPT") else "intraday"
                result_of_line.append(results.setdefault((contract, day, market, side), len(results)))
            elif kind == INTERCONNECTION:
                flows.append(
                    (contract, counterparty, day) if side == "sale" else (counterparty, contract, day)
                )
        traded = sum_by(np.array(result_of_line), volumes[self.trades.kind == EXCHANGE], len(results))
        return {
            "exchange": Table(("contract", "date", "market", "side"), list(results), traded),
            "interconnections": Table(
                ("seller", "buyer", "date"), flows, volumes[self.trades.kind == INTERCONNECTION]
            ),
        }
