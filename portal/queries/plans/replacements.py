"""The plans in force that a submission would replace, though it was not made from them."""

from dataclasses import dataclass
from functools import cached_property

from portal.models import User
from settlement.calc.plan_differences import Difference, difference
from settlement.calc.plan_merge import Merged, merge
from settlement.calc.plans import Plan
from settlement.queries.plan_history import Version
from settlement.queries.plan_revisions import plans_at


@dataclass(frozen=True, eq=False)
class Replacement:
    version: Version
    in_force: Plan
    plan: Plan
    base: int  # The change whose plan the new one was made from, or 0.

    @cached_property
    def base_plan(self) -> Plan:
        code = self.version.contract
        return plans_at([code], self.version.date, self.base)[code]

    @cached_property
    def their_changes(self) -> Difference | None:
        """Returns None if the two plans have no common origin."""
        return difference(self.base_plan, self.in_force) if self.base else None

    @cached_property
    def combined(self) -> Merged:
        return merge(base=self.base_plan, mine=self.plan, theirs=self.in_force)


def base_of_copy(user: User, version: Version | None) -> int:
    """Returns the base of a plan that was made elsewhere. Its sender is taken to know their own version."""
    return version.number if version and version.sender == user.username else 0


def replacement(version: Version | None, in_force: Plan, plan: Plan, base: int) -> Replacement | None:
    if version and version.number > base and in_force.labels and not plan.same_as(in_force):
        return Replacement(version, in_force, plan, base)
    return None
