"""How large a market is."""

from dataclasses import dataclass

# In the order of the digit that ends an area's codes.
AREAS = (
    "okinawa",
    "hokkaido",
    "tohoku",
    "tokyo",
    "chubu",
    "hokuriku",
    "kansai",
    "chugoku",
    "shikoku",
    "kyushu",
)


@dataclass(frozen=True)
class Spec:
    """Counts are for the area itself; two more contracts stand in a neighbouring one."""

    area: str = "tokyo"
    seed: int = 1
    generation_contracts: int = 8
    demand_contracts: int = 6
    plants: int = 40
    shared_plants: float = 0.1  # The share of plants that have a second buyer.
    trade_lines: int = 60  # Purchase and sale lines in a day's plans.
    supply_points: int = 9  # For each demand contract.
    mismatch_rate: float = 0.04  # The share of trade lines that are wrong, and of plans that do not add up.
    price_level: float = 12.0  # Yen per kWh on an ordinary day.

    def __post_init__(self) -> None:
        if self.area not in AREAS:
            raise ValueError(f"Unknown area {self.area!r}.")
        if not (2 <= self.generation_contracts <= 998 and 2 <= self.demand_contracts <= 998):
            raise ValueError("A market needs 2 to 998 contracts of each kind.")
        if self.plants - round(self.plants * self.shared_plants) < self.generation_contracts:
            raise ValueError("Every generation contract needs a plant that it does not share.")
        if self.supply_points < 3:
            raise ValueError("A demand contract needs a supply point for each of the three voltages.")
        if not 0 <= self.mismatch_rate <= 0.4:
            raise ValueError("The mismatch rate must be from 0 to 0.4.")


DEMO = Spec()
LARGE = Spec(
    generation_contracts=600,
    demand_contracts=400,
    plants=20_000,
    shared_plants=0.05,
    trade_lines=10_000,
    supply_points=3,
    mismatch_rate=0.08,
)
