"""Planning all the steps of a run together, with a proof of how good any run could be."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engines import TIME_LIMIT, Planner
from ..engines.advice import settled
from ..errors import InputError, expect, explains_keywords, notify, whole_number
from ..fst import FST
from ..network import Floats, Network
from ..runtime.progress import Show, progress_bar
from ..settings import Settings
from ..simulation import MAX_STEPS, Run, simulate
from ..step import PoolChoice, Step
from ..swarm.robots import Swarm
from ..world import World
from .adapting import lookahead
from .bound import EMPTY, Goal
from .columns import Columns
from .horizon import WINDOW, Horizon
from .outlook import Outlook

__all__ = ["heaviest_tree", "hindsight", "lookahead", "schedule"]


@explains_keywords
def schedule(
    network: Network,
    settings: Settings | None = None,
    steps: int = 30,
    pool: PoolChoice = None,
    *,
    world: World | None = None,
    swarm: Swarm | None = None,
    engine: str = "auto",
    time_limit: float | None = TIME_LIMIT,
    progress: Show = True,
) -> Run:
    """Plan a whole run, so that no battery empties and the lowest one ends high.

    Where a battery empties all the same, a Notice says whether that is proven unavoidable.

    Parameters
    ----------
    network : Network
    settings : Settings, optional
        `budget`, `scale`, `charge` and `drain` are the rules, and `gamma` sets the price on edge
        changes. `alpha`, `overlap` and `priority` choose nothing: they only give each plan's
        `objective`.
    steps : int, default 30
    pool : str or sequence of FST, optional
        As for `solve`.
    world : World, optional
        Plan with hindsight: knowing all of this world's drains, charges and budgets, its luck
        included. No policy knows as much; see `bl.policies.lookahead` for one that does not.
    swarm : Swarm, optional
        Keep to its robots. Their travel is measured, but not planned for.
    engine : {"auto", "diagram", "milp"}
        What finds the trees.
    time_limit : float or None, default 60
        Seconds of search for the whole run. At the limit the run is valid and the bound true,
        and a Notice is issued. Short of it, the same input gives the same run.
    progress : bool or function, default True
        As for `simulate`, but counting the trees that are priced.

    Returns
    -------
    Run
        Its `bound` is a proven limit on the final minimum battery of every run over this pool
        in which no battery empties. No plan claims to be the best for its own step.

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or from another network; or if the world has an
        `update` of its own.

    Examples
    --------
    The budget reaches one side at a time, so each side is charged in half of the updates.

    >>> import badto_lite as bl
    >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 40])
    >>> run = bl.schedule(network, bl.Settings(budget=0.6), steps=9)
    >>> run.summary()["final_min_battery"], run.bound
    (30.0, 30.0)
    """
    start, steps = time.perf_counter(), whole_number("steps", steps, 1, MAX_STEPS)
    planner = Planner(engine, time_limit=time_limit)
    step, seconds = Step(network, settings, settled(network, pool), None, swarm), planner.time_limit
    world = World() if world is None else world
    expect("world", world, World, "write, say, bl.World(noise=5, seed=1)")
    outlook = Outlook.of(world := world.seeded(), step, steps)
    with progress_bar("Pricing trees", show=progress) as bar:
        columns = Columns(step, planner, start + 0.5 * seconds, bar.update)
        goal = Goal(columns, network.battery, outlook.part(0, steps - 1))
        bound, late = goal.bound(), columns.seconds_left() <= 0
        horizon, searching = Horizon(columns, step, goal.shares, goal.outlook), time.perf_counter()

        def as_scheduled(now: Step) -> list[FST]:
            nonlocal late
            if now.t >= horizon.due and now.steps_left > 1:
                # A window is searched unless the run is behind time. The last decides the end, so
                # it has all that is left.
                is_last, spare = now.steps_left <= WINDOW + 1, start + seconds - searching
                turn = 0.9 if is_last else 0.1 + 0.7 * now.t / steps
                if in_time := time.perf_counter() < searching + turn * spare:
                    columns.deadline = searching + (0.97 if is_last else turn + 0.1) * spare
                    horizon.search(now, outlook.part(now.t, steps))
                late |= not in_time or columns.seconds_left() <= 0
            return horizon.tree(now)

        how: dict[str, Any] = {"world": world, "swarm": swarm, "progress": False}
        run = simulate(network, settings, steps, step.pool, policy=as_scheduled, **how)
        outlook.check(run)
        lowest, columns.deadline = _lowest(run), start + seconds
        if len(empty := np.flatnonzero(lowest[1:] <= EMPTY)):
            notify(_why_empty(goal, int(empty[0]) + 1, bound))
    if late:
        notify(
            f"The time limit of {seconds:g} s cut the search short. The run is valid and its bound "
            "is true, but a longer search may bring them closer."
        )
    # The floor at 0 gives charge away, so a run that empties a battery can pass the bound.
    if len(empty) or lowest[-1] < bound + EMPTY:
        bound = max(bound, float(lowest[-1]))
    plans = tuple(replace(plan, engine="schedule") for plan in run.plans)
    return replace(run, plans=plans, bound=bound, functions=())


def hindsight(run: Run, *, time_limit: float | None = TIME_LIMIT) -> float:
    """A final minimum that no policy could have passed in `run`'s world, even knowing its luck.

    It is the bound of `schedule`, for the run's own drains, charges, budgets, pool and steps. It
    holds for every run in which no battery empties. At the `time_limit` it is true, but looser. A
    world whose rates depend on what is done in it, as with an `update` of its own, is refused.

    >>> import badto_lite as bl
    >>> network, world = bl.Network([(0, 0), (-1, 0), (1, 0)], [100, 20, 40]), bl.World(drain=4)
    >>> bl.scheduling.hindsight(bl.simulate(network, bl.Settings(budget=0.6), 9, world=world))
    38.0
    """
    expect("run", run, Run, "pass what bl.simulate returned")
    if not run.plans:
        raise InputError("This run failed at its first step, so it has nothing to bound.")
    planner, steps = Planner(time_limit=time_limit), len(run.plans)
    step = Step(run.network, run.settings, run.pool, None, run.swarm)
    outlook = Outlook.of(run.world or World(), step, steps)
    outlook.check(run)
    columns = Columns(step, planner, time.perf_counter() + planner.time_limit)
    bound = Goal(columns, run.network.battery, outlook.part(0, steps - 1)).bound()
    if columns.seconds_left() <= 0:
        notify(f"The time limit of {time_limit:g} s cut the proof short, so the bound is looser.")
    final = float(_lowest(run)[-1])
    return final if abs(final - bound) < EMPTY else max(bound, 0.0)


def heaviest_tree(
    network: Network, weights: ArrayLike, settings: Settings | None = None, pool: PoolChoice = None
) -> Floats:
    """The tree within the budget that covers the most weight. Its length costs nothing.

    Parameters
    ----------
    network : Network
    weights : array_like
        One for each terminal, of at least 0.
    settings, pool
        As for `solve`. Only `budget` and `scale` matter.

    Returns
    -------
    numpy.ndarray
        A 1 for each terminal that the tree covers, and a 0 for the rest. The source has a 1.

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or a weight is missing or negative.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)])
    >>> bl.scheduling.heaviest_tree(network, [0, 2, 3], bl.Settings(budget=0.6))
    array([1., 0., 1.])
    """
    columns = Columns(Step(network, settings, pool))
    try:
        given = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        given = np.zeros(0)
    # An LP's duals can lie a rounding error below 0.
    if given.shape != (len(network),) or not (np.isfinite(given) & (given > -1e-6)).all():
        raise InputError(f"weights must be {len(network)} numbers of at least 0, one per terminal.")
    column, _ = columns.heaviest(given.clip(0) / (given.max() if given.max() > 0 else 1))
    return columns.covers[:, column].copy()


def _lowest(run: Run) -> Floats:
    return np.array([plan.network.battery.min() for plan in run.plans])


def _why_empty(goal: Goal, survived: int, bound: float) -> str:
    """Whether the LP proves that a battery empties, given a run that lasts until `survived`."""
    for early in np.unique(np.geomspace(survived, goal.updates, 100).round().astype(int)).tolist():
        is_proven = early == goal.updates and bound <= EMPTY
        if is_proven or Goal(goal.columns, goal.battery, goal.outlook.part(0, early)).is_hopeless():
            return (
                f"It is proven that in every run over this pool, a battery is empty by step "
                f"{early + 1}. This is the best run found; raise the budget, or try a richer pool."
            )
    return (
        "No run was found in which every battery stays above 0, though it is not proven that "
        "there is none. This is the best run found; raise the budget, or try a richer pool."
    )
