"""How many robots a site needs: a number that is shown to do, and one below which none can."""

import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..engines import Planner
from ..engines.advice import settled
from ..errors import InputError, Notice, explains_keywords, non_negative
from ..fst import reached
from ..network import Floats, Network
from ..plan import Plan
from ..policies import follow
from ..runtime.progress import Show, progress_bar
from ..scheduling import hindsight, schedule
from ..settings import Settings
from ..simulation import Run, simulate
from ..step import PoolChoice, Step
from ..swarm.robots import MAX_ROBOTS, Swarm

POINTS = 7  # sizes that are tried for the plot's sake, whatever the search needs
EARLY = 6  # the first steps, in which a battery that starts near the level needs quick help
ROUNDING = 1e-9  # of a battery's level


@dataclass(frozen=True, repr=False)
class Sizing:
    """What `fewest_robots` found. Every figure holds for its pool and its number of steps.

    Attributes
    ----------
    level : float
    to_join_all : int
        The fewest robots that join every terminal at once.
    enough : int or None
        The fewest with which a run was found that keeps the level. None if no number can.
    at_least : int or None
        It is proven that fewer than these cannot keep the level. None if no number can.
    runs : dict
        For each number of robots that was tried, in order, the best run found.
    """

    level: float
    to_join_all: int
    enough: int | None
    at_least: int | None
    runs: dict[int, Run]

    def table(self) -> pd.DataFrame:
        """A row for each number of robots tried. No run ends above `bound` unless one empties."""
        rows = [
            run.summary() | {"robots": robots, "keeps_level": _keeps(run, self.level)}
            for robots, run in self.runs.items()
        ]
        return pd.DataFrame(rows)[
            ["robots", "final_min_battery", "bound", "emptied", "keeps_level"]
        ]

    def __repr__(self) -> str:
        goal = f"keep every battery above {self.level:g}%"
        if self.enough is None:
            answer = f"No number of robots can {goal}."
        else:
            limit = "fewer" if self.at_least == self.enough else f"fewer than {self.at_least}"
            answer = f"{self.enough} robots {goal}" + f", and {limit} cannot" * bool(self.at_least)
        return f"{answer.rstrip('.')}. It takes {self.to_join_all} to join every terminal at once."


@explains_keywords
def fewest_robots(
    network: Network,
    span: float,
    level: float = 0.0,
    settings: Settings | None = None,
    steps: int = 30,
    pool: PoolChoice = None,
    *,
    progress: Show = True,
) -> Sizing:
    """The fewest robots that join every terminal, and the fewest that keep the batteries up.

    Parameters
    ----------
    network : Network
    span : float
        The length that one robot bridges, in the network's own units.
    level : float, default 0
        Every battery must stay above this at every step. One that starts no higher must not
        empty, and must be above it at the last step.
    settings, steps, pool, progress
        As for `schedule`, which plans the runs. `budget` and `gamma` play no part.

    Returns
    -------
    Sizing
        Print it, or draw it with `plots.sizing`.

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or the pool cannot join every terminal.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network = bl.Network([(0, 0), (-30, 0), (30, 0)], battery=50)
    >>> bl.fewest_robots(network, span=10, level=20)
    3 robots keep every battery above 20%, and fewer cannot. It takes 6 to join every terminal...
    """
    if (level := non_negative("level", level)) >= 100:
        raise InputError(f"level is {level:g}; give a battery level below 100.")
    step = Step(network, settings, settled(network, pool), swarm=Swarm(MAX_ROBOTS, span))
    settings = replace(step.settings, gamma=0)  # the robots may move as often as it helps
    everyone = _joining_all(step)
    most = everyone.robots or 0
    # A schedule keeps batteries above 0. To keep them above a floor, take the floor off them.
    floor = _floor(network, level)
    lowered = network.with_battery(network.battery - floor)
    runs: dict[int, Run] = {}

    def made(how: Callable[..., Run], start: Network, robots: int, **more: Any) -> Run:
        bar.update()
        options = {"steps": steps, "swarm": Swarm(robots, span), "progress": False} | more
        return how(start, settings, pool=step.pool, **options)

    def best(robots: int) -> Run:
        if robots not in runs:
            run = other = made(schedule, network, robots)
            if robots == most:  # to cover everyone always is best for every battery at every step
                other = made(simulate, network, most, policy=lambda _: everyone)
            elif level and not _keeps(run, level) and not _is_hopeless(run.bound, level):
                # Under a battery that starts low, the floor rises evenly: as if it drained faster.
                drain = step.drain + (level - floor) / max(steps - 1, 1)
                careful = made(schedule, replace(lowered, drain=drain), robots)
                other = made(simulate, network, robots, policy=follow(careful))
            runs[robots] = replace(other, bound=run.bound) if _keeps(other, level) else run
        return runs[robots]

    def is_possible(robots: int) -> bool:
        """False only on a proof: from the whole run's bound, or from that of its first steps."""
        firsts = range(2, min(steps, EARLY) + 1)
        idle = (made(simulate, lowered, robots, steps=k, policy=lambda _: []) for k in firsts)
        early = (_is_hopeless(hindsight(run), 0) for run in idle)
        return not (_is_hopeless(best(robots).bound, level) or any(early))

    # Too few robots are the point here, and no cause for a notice.
    with (
        progress_bar("Runs", show=progress) as bar,
        warnings.catch_warnings(action="ignore", category=Notice),
    ):
        for robots in np.linspace(most, most / 4, POINTS).round().astype(int).tolist():
            best(robots)
        at_least = None
        if _keeps(best(most), level):
            at_least = _first(
                is_possible, runs, _first(lambda k: _keeps(best(k), level), runs, most)
            )
    enough = min((k for k, run in runs.items() if _keeps(run, level)), default=None)
    return Sizing(level, most, enough, at_least, dict(sorted(runs.items())))


def _is_hopeless(bound: float | None, level: float) -> bool:
    return bound is not None and bound <= level + ROUNDING


def _joining_all(step: Step) -> Plan:
    """The tree of fewest robots that holds every terminal."""
    network = step.network
    if apart := sorted(set(range(step.n)) - reached(step.pool, network.source)):
        raise InputError(f"This pool cannot reach {network.listed(apart)}; give a richer one.")
    reward = np.where(np.arange(step.n) == network.source, 0, -1 - step.uses.sum())
    settings = replace(step.settings, overlap="exact")
    plan = Planner().plan(step.priced(r=reward, fst_cost=step.uses, settings=settings))
    if len(plan.covered) < step.n:
        raise InputError(
            f"No tree of this pool joins every terminal with {MAX_ROBOTS:,} robots. Give the span "
            f"in the network's own units, in which its diagonal is {network.diagonal:.4g}."
        )
    return plan


def _first(holds: Callable[[int], bool], tried: Iterable[int], most: int) -> int:
    """A number up to `most` that holds, where one fewer does not. Those `tried` narrow it down."""
    high = next((k for k in sorted(tried) if k < most and holds(k)), most)
    low = max((k + 1 for k in tried if k < high), default=0)
    return bisect_left(range(high), True, low, key=holds)


def _floor(network: Network, level: float) -> Floats:
    """What each battery must stay above: the level, or 0 for one that starts no higher."""
    return np.where(network.battery > level, level, 0)


def _keeps(run: Run, level: float) -> bool:
    levels = run.batteries().to_numpy() - ROUNDING
    return bool((levels[1:] > _floor(run.network, level)).all() and levels[-1].min() > level)
