"""The future that a search or a bound takes as given."""

from typing import NamedTuple, Self

import numpy as np

from ..errors import InputError
from ..network import Floats
from ..simulation import Run
from ..step import Step
from ..world import World, recharge

_ONLY_TABLES = (
    "so its future is no table that can be known in advance, and no bound can be proven. Give it "
    "as World(drain=table, charge=table), or run a policy in it, such as bl.policies.lookahead()."
)


class Outlook(NamedTuple):
    """A row for each update: every terminal's drain and charge, and the budget of its step."""

    drain: Floats
    charge: Floats
    budget: Floats  # in the units of `step.budget`

    @classmethod
    def steady(cls, step: Step, rows: int, drain: Floats | None = None) -> Self:
        """What the planner expects, or another `drain`, with today's budget for ever."""
        rates = step.drain if drain is None else drain, step.charge
        drains, charges = (np.broadcast_to(rate, (rows, step.n)) for rate in rates)
        return cls(drains, charges, np.broadcast_to(step.budget, rows))

    @classmethod
    def of(cls, world: World, step: Step, steps: int) -> Self:
        """What a seeded `world` has in store for a run of `steps` that starts at `step`."""
        if world == World():
            return cls.steady(step, steps)
        if type(world).update is not World.update:
            raise InputError(f"This world has an update of its own, {_ONLY_TABLES}")
        world.check(step, steps)
        # No one sees the update after the last step, and a table may lack its row.
        rates = [world.rates(step.priced(t=t)) for t in range(steps - 1)]
        drain, charge = np.array([*rates, (step.drain, step.charge)], float).transpose(1, 0, 2)
        given = [world.budget_at(t) for t in range(steps)]
        budgets = {budget: step.with_budget(budget).budget for budget in set(given)}
        return cls(drain, charge, np.array([budgets[budget] for budget in given], float))

    def part(self, start: int, stop: int) -> Self:
        """The rows from `start` up to `stop`."""
        return type(self)(*(table[start:stop] for table in self))

    def check(self, run: Run) -> None:
        """Refuse a run whose batteries did not follow this outlook, as a bound would mislead."""
        levels = np.array([plan.network.battery for plan in run.plans])
        covered = np.zeros_like(levels)
        for row, plan in zip(covered, run.plans, strict=True):
            row[list(plan.covered)] = 1
        errors = recharge(levels, covered, self.drain, self.charge)[:-1] - levels[1:]
        budgets = np.array([plan.budget or 0 for plan in run.plans])
        is_off = abs(np.delete(errors, run.network.source, axis=1)) > 1e-6
        if is_off.any() or (budgets > self.budget + 1e-9).any():
            raise InputError(
                f"This run's world answers to what is done in it, or was changed, {_ONLY_TABLES}"
            )
