"""Planning all the steps of a run together, with a proof of how good any run could be."""

import time
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..engines import TIME_LIMIT, Planner
from ..engines.advice import settled
from ..errors import InputError, explains_keywords, notify, whole_number
from ..network import Floats, Network
from ..runtime.progress import progress_bar
from ..settings import Settings
from ..simulation import MAX_STEPS, Run, simulate
from ..step import PoolChoice, Step
from .bound import EMPTY, Goal
from .columns import Columns
from .sequence import Sequencer, follow

__all__ = ["heaviest_tree", "schedule"]


@explains_keywords
def schedule(
    network: Network,
    settings: Settings | None = None,
    steps: int = 30,
    pool: PoolChoice = None,
    *,
    engine: str = "auto",
    time_limit: float | None = TIME_LIMIT,
    progress: bool = True,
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
    engine : {"auto", "diagram", "milp"}
        What finds the trees.
    time_limit : float or None, default 60
        Seconds of search for the whole run. At the limit the run is valid and the bound true,
        and a Notice is issued. Short of it, the same input gives the same run.
    progress : bool, default True
        Show a bar once the search has lasted two seconds.

    Returns
    -------
    Run
        Its `bound` is a proven limit on the final minimum battery of every run over this pool
        in which no battery empties. No plan claims to be the best for its own step.

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or from another network.

    Examples
    --------
    The budget reaches one side at a time, so each side is charged in half of the updates.

    >>> import badto_lite as bl
    >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 40])
    >>> run = bl.schedule(network, bl.Settings(budget=0.6), steps=9)
    >>> run.summary()["final_min_battery"], run.bound
    (30.0, 30.0)
    """
    updates = whole_number("steps", steps, 1, MAX_STEPS) - 1
    planner = Planner(engine, gap=0, time_limit=time_limit, solver=None, constraints=None)
    step, seconds = Step(network, settings, settled(network, pool)), planner.time_limit
    start = time.perf_counter()
    with progress_bar("Pricing trees", show=progress) as bar:
        columns = Columns(step, planner, start + 0.6 * seconds, bar.update)
        bound, shares = _bound(columns, updates)
        late = columns.seconds_left() <= 0
        columns.deadline = start + seconds
        planned = max(updates, 1)  # a single step is planned as if its charge would be seen
        sequence = Sequencer(columns, planned).best(follow(shares, planned)).tolist()
        late |= columns.seconds_left() <= 0

        # The last plan's charge comes after the table's last row, so that plan stays as it is.
        trees = [[step.pool[i] for i in columns.trees[p]] for p in [*sequence, sequence[-1]]]
        run = simulate(network, settings, steps, step.pool, policy=lambda now: trees[now.t])
        plans = tuple(replace(plan, engine="schedule") for plan in run.plans)
        final = float(plans[-1].network.battery.min())
        # The floor at 0 gives charge away, so a run that empties a battery can pass the bound.
        run = replace(run, plans=plans, bound=bound, functions=())
        if emptied := run.summary()["emptied"]:
            notify(_why_empty(columns, updates, bound))
        if emptied or final < bound + EMPTY:
            run = replace(run, bound=max(bound, final))
    if late:
        notify(
            f"The time limit of {seconds:g} s cut the search short. The run is valid and its bound "
            "is true, but a longer search may bring them closer."
        )
    return run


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
    columns = Columns.of(Step(network, settings, pool))
    try:
        given = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        given = np.zeros(0)
    # An LP's duals can lie a rounding error below 0.
    if given.shape != (len(network),) or not (np.isfinite(given) & (given > -1e-6)).all():
        raise InputError(f"weights must be {len(network)} numbers of at least 0, one per terminal.")
    column, _ = columns.heaviest(given.clip(0) / (given.max() if given.max() > 0 else 1))
    return columns.covers[:, column].copy()


def _bound(columns: Columns, updates: int) -> tuple[float, Floats]:
    """The bound on the final minimum, and the LP's last shares of the steps."""
    battery = columns.step.network.battery
    goal = Goal(columns, battery, updates)
    bound, shares = goal.warm_up(), np.ones(1)
    for latest in goal.rounds(bound):
        bound, shares = latest.bound, latest.shares if latest.shares.any() else shares
    # That forgets the cap. But a few steps before the end, no battery can be more than full.
    for last_few in range(1, min(updates, 7)):
        goal = Goal(columns, np.full_like(battery, 100), last_few)
        bound = min([bound, *(latest.bound for latest in goal.rounds(bound))])
    return bound, shares


def _why_empty(columns: Columns, updates: int, bound: float) -> str:
    """Whether the LP proves that a battery empties: at the end, or at some step before it."""
    battery = columns.step.network.battery
    for early in range(1, updates + 1):
        if Goal(columns, battery, early).is_hopeless() or (early == updates and bound <= EMPTY):
            return (
                f"It is proven that in every run over this pool, a battery is empty by step "
                f"{early + 1}. This is the best run found; raise the budget, or try a richer pool."
            )
    return (
        "No run was found in which every battery stays above 0, though it is not proven that "
        "there is none. This is the best run found; raise the budget, or try a richer pool."
    )
