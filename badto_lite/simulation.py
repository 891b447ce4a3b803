"""The closed loop: plan, charge and drain, and plan again."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from .engines import TIME_LIMIT, Planner
from .engines.own import OwnConstraints
from .errors import explains_keywords, whole_number
from .network import Floats, Network
from .plan import Plan, edge_changes, segment_changes
from .runtime.progress import progress_bar
from .settings import Settings
from .step import PoolChoice, Step


@dataclass(frozen=True, repr=False)
class Run:
    """A plan per step, from `simulate` or `schedule`.

    Attributes
    ----------
    network : Network
    settings : Settings
    plans : tuple of Plan
        Each plan's `network` holds the batteries before that step's charging.
    bound : float or None
        From `schedule`: no run over the pool ends with a higher minimum, unless a battery empties.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 27])
    >>> run = bl.simulate(network, bl.Settings(budget=0.6, gamma=0.1), steps=3)
    >>> [plan.covered for plan in run.plans]
    [(0, 1), (0, 2), (0, 1)]
    """

    network: Network
    settings: Settings
    plans: tuple[Plan, ...]
    bound: float | None = None

    def table(self) -> pd.DataFrame:
        """A row per step: the batteries that it found, beside the plan that it chose.

        Returns
        -------
        pandas.DataFrame
            `budget_used` is a fraction. If a limit left any plan unproven, there is a `gap` column.

        Examples
        --------
        >>> import badto_lite as bl
        >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 27])
        >>> run = bl.simulate(network, bl.Settings(budget=0.6, gamma=0.1), steps=3)
        >>> run.table().min_battery.tolist()
        [20.0, 22.0, 20.0]
        """
        levels = self._levels()
        length = np.array([plan.length for plan in self.plans])
        table = pd.DataFrame(
            {
                "step": range(1, len(self.plans) + 1),
                "covered": [len(plan.covered) for plan in self.plans],
                "min_battery": levels.min(axis=1),
                "mean_battery": levels.mean(axis=1),
                "length": length,
                "budget_used": length / (self.settings.budget or 1),
                "objective": [plan.objective for plan in self.plans],
                "edge_changes": [0, *(edge_changes(*pair) for pair in pairwise(self.plans))],
                "segment_changes": [0, *(segment_changes(*pair) for pair in pairwise(self.plans))],
            }
        )
        if self.bound is None and not all(plan.optimal for plan in self.plans):
            table["gap"] = [plan.gap for plan in self.plans]
        return table

    def batteries(self) -> pd.DataFrame:
        """The battery levels that each step found.

        Returns
        -------
        pandas.DataFrame
            A row per step, and a column per terminal, under its name.

        Examples
        --------
        >>> import badto_lite as bl
        >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 27])
        >>> run = bl.simulate(network, bl.Settings(budget=0.6, gamma=0.1), steps=3)
        >>> run.batteries()["2"].tolist()
        [27.0, 22.0, 27.0]
        """
        steps = pd.RangeIndex(1, len(self.plans) + 1, name="step")
        return pd.DataFrame(self._levels(), index=steps, columns=list(self.network.names))

    def summary(self) -> dict[str, float]:
        """The run in a few numbers.

        Returns
        -------
        dict
            "Final" is the table's last row. `lowest_battery` is the least level at any step, and
            `emptied` says whether a battery stood at 0 at any step after the first. A schedule adds
            `bound`; its `worst_gap` is infinite, since its plans claim nothing of single steps.

        Examples
        --------
        >>> import badto_lite as bl
        >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 27])
        >>> run = bl.simulate(network, bl.Settings(budget=0.6, gamma=0.1), steps=3)
        >>> run.summary()["edge_changes"]
        4
        """
        table = self.table()
        return {
            "final_min_battery": float(table.min_battery.iloc[-1]),
            "final_mean_battery": float(table.mean_battery.iloc[-1]),
            "lowest_battery": float(table.min_battery.min()),
            "emptied": bool((table.min_battery.iloc[1:] <= 1e-9).any()),
            "mean_covered": float(table.covered.mean()),
            "edge_changes": int(table.edge_changes.sum()),
            "segment_changes": int(table.segment_changes.sum()),
            "worst_gap": max(plan.gap for plan in self.plans),
        } | ({} if self.bound is None else {"bound": self.bound})

    def _levels(self) -> Floats:
        return np.array([plan.network.battery for plan in self.plans])

    def __repr__(self) -> str:
        return f"<Run of {len(self.plans)} steps on {len(self.network)} terminals>"


def recharged(plan: Plan, settings: Settings) -> Network:
    """The network one step later: all terminals have drained, and the covered ones charged."""
    change = np.full(len(plan.network), -settings.drain)
    change[list(plan.covered)] += settings.charge
    return plan.network.with_battery((plan.network.battery + change).clip(0, 100))


@explains_keywords
def simulate(
    network: Network,
    settings: Settings | None = None,
    steps: int = 30,
    pool: PoolChoice = None,
    engine: str = "auto",
    *,
    gap: float = 0.0,
    time_limit: float | None = TIME_LIMIT,
    solver: str | None = None,
    constraints: OwnConstraints | None = None,
    progress: bool = True,
) -> Run:
    """Run the closed loop: solve a step, charge and drain the batteries, and solve the next.

    Parameters
    ----------
    network, settings, pool, engine, gap, time_limit, solver, constraints
        As for `solve`, at each step.
    steps : int, default 30
    progress : bool, default True
        Show a bar once the run has lasted two seconds.

    Returns
    -------
    Run

    Raises
    ------
    InputError
        As `solve` does, or if `steps` is not a whole number of at least 1.

    Examples
    --------
    >>> import badto_lite as bl
    >>> bl.simulate(bl.random_network(12, seed=1), steps=5)
    <Run of 5 steps on 12 terminals>
    """
    steps = whole_number("steps", steps, 1)
    planner = Planner(engine, gap, time_limit, solver, constraints)
    step, plans = Step(network, settings, pool), []
    for _ in progress_bar("Steps", range(steps), show=progress):
        plan, chosen = planner.plan(step)
        plans.append(plan)
        step = step._after(chosen, recharged(plan, step.settings))
    planner.report(plans)
    return Run(network, step.settings, tuple(plans))
