"""The closed loop: a policy chooses a plan, the world answers, and the policy chooses again."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .engines import TIME_LIMIT, Planner
from .engines.advice import doubts, settled
from .engines.own import OwnFunction
from .errors import InputError, check_keywords, expect, explains_keywords, notify, whole_number
from .fst import Pool
from .network import Floats, Network
from .plan import Plan, edge_changes, segment_changes
from .runtime.progress import Show, progress_bar
from .settings import Settings
from .step import PoolChoice, Step
from .swarm.robots import Swarm
from .world import World

MAX_STEPS = 100_000

Policy = Callable[[Step], Any]


@dataclass(frozen=True, repr=False)
class Run:
    """A plan per step, from `simulate` or `schedule`.

    Attributes
    ----------
    network, settings, pool, world, swarm
        What it was run with. The world has its seed, even if it was given none.
    plans : tuple of Plan
        Each plan's `network` holds the batteries before that step's charging.
    bound : float or None
        From `schedule`: no run over the pool ends with a higher minimum, unless a battery empties.
    functions : tuple of str
        The arguments that held code of yours. A run keeps no code, so `resume` asks for them again.
    """

    network: Network
    settings: Settings
    plans: tuple[Plan, ...]
    bound: float | None = None
    pool: Pool | None = None
    world: World | None = None
    swarm: Swarm | None = None
    functions: tuple[str, ...] = ()
    # What a failed step found. A world of the user's may keep notes, so it is never asked twice.
    _found: Network | None = field(default=None, compare=False)

    def table(self) -> pd.DataFrame:
        """A row per step: the batteries that it found, beside the plan that it chose.

        `budget_used` is a fraction. A swarm adds `robots` and `travel`. If a limit left any plan
        unproven, there is a `gap` column.

        >>> import badto_lite as bl
        >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], battery=[100, 20, 27])
        >>> run = bl.simulate(network, bl.Settings(budget=0.6, gamma=0.1), steps=3)
        >>> run.table().min_battery.tolist()
        [20.0, 22.0, 20.0]
        """
        levels, plans = self._levels(), tuple(self.plans)
        used = np.array([plan.length if plan.robots is None else plan.robots for plan in plans])
        budgets = [self.settings.budget if plan.budget is None else plan.budget for plan in plans]
        pairs = list(zip(plans[:1] + plans, plans, strict=False))  # step 1 changes nothing
        table = pd.DataFrame(
            {
                "step": range(1, len(plans) + 1),
                "covered": [len(plan.covered) for plan in plans],
                "min_battery": levels.min(axis=1),
                "mean_battery": levels.mean(axis=1),
                "length": [plan.length for plan in plans],
                "budget_used": used / [budget or 1 for budget in budgets],
                "objective": [plan.objective for plan in plans],
                "edge_changes": [edge_changes(*pair) for pair in pairs],
                "segment_changes": [segment_changes(*pair) for pair in pairs],
            }
        )
        if self.swarm is not None:
            table["robots"] = [plan.robots for plan in plans]
            table["travel"] = [plan.travel for plan in plans]
        if any(plan.searched and not plan.optimal for plan in plans):
            table["gap"] = [plan.gap for plan in plans]
        return table

    def batteries(self) -> pd.DataFrame:
        """The levels that each step found: a row per step, and a column per terminal, by name."""
        steps = pd.RangeIndex(1, len(self.plans) + 1, name="step")
        return pd.DataFrame(self._levels(), index=steps, columns=list(self.network.names))

    def positions(self) -> Floats:
        """Where each robot stands at each step, as an array of shape (steps, robots, 2)."""
        if self.swarm is None:
            raise InputError("This run has no robots; give simulate a swarm=bl.Swarm(40, span=12).")
        # A run may be resumed with more robots, which until then stand at the source.
        most = max((len(plan.positions or ()) for plan in self.plans), default=0)
        everyone = replace(self.swarm, robots=most)
        return np.array([everyone.standing(self.network, plan.positions) for plan in self.plans])

    def summary(self) -> dict[str, float]:
        """The run in a few numbers.

        "Final" is the table's last row. `lowest_battery` is the least level at any step, and
        `emptied` says whether a battery stood at 0 at any step after the first. `worst_gap` is
        infinite where plans claim nothing of single steps, as those of a policy of yours do. A
        schedule adds `bound`. A swarm adds `most_robots` and `travel`, deployment included.
        """
        if not self.plans:
            raise InputError("This run failed at its first step, so it has nothing to sum up.")
        table = self.table()
        summary = {
            "final_min_battery": float(table.min_battery.iloc[-1]),
            "final_mean_battery": float(table.mean_battery.iloc[-1]),
            "lowest_battery": float(table.min_battery.min()),
            "emptied": bool((table.min_battery.iloc[1:] <= 1e-9).any()),
            "mean_covered": float(table.covered.mean()),
            "edge_changes": int(table.edge_changes.sum()),
            "segment_changes": int(table.segment_changes.sum()),
            "worst_gap": max(plan.gap for plan in self.plans),
        }
        if self.swarm is not None:
            summary |= {"most_robots": int(table.robots.max()), "travel": float(table.travel.sum())}
        return summary | ({} if self.bound is None else {"bound": self.bound})

    def resume(self, steps: int, **options: Any) -> "Run":
        """This run and `steps` more, as if it had never stopped.

        The `options` are those of `simulate`. The settings, the world and the swarm are the run's
        unless you give others. Give any `policy`, `terms` and `constraints` again, or None.

        >>> import badto_lite as bl
        >>> network = bl.example("campus")
        >>> bl.simulate(network, steps=3).resume(2) == bl.simulate(network, steps=5)
        True
        """
        own = {"settings": self.settings, "world": self.world, "swarm": self.swarm}
        check_keywords("resume", options, [*own, "policy", "progress", *_PLANNER_OPTIONS])
        if missing := [name for name in self.functions if name not in options]:
            raise InputError(
                f"This run was made with {missing[0]}= of yours, and a run keeps no code. Give it "
                f"again, as in run.resume({steps}, {missing[0]}=...); or None, to go on without."
            )
        run = replace(self, **{k: options.pop(k, v) for k, v in own.items()})
        found = self._found if run.world is self.world else None
        return _extended(replace(run, _found=found), steps, **options)

    def _levels(self) -> Floats:
        return np.reshape([plan.network.battery for plan in self.plans], (-1, len(self.network)))

    def _repr_html_(self) -> str:
        from .plots import display

        return display.html(self.table(), index=False, max_rows=60)

    def __repr__(self) -> str:
        return f"<Run of {len(self.plans)} steps on {len(self.network)} terminals>"


_PLANNER_OPTIONS = ("engine", "gap", "time_limit", "solver", "constraints", "terms")


@explains_keywords
def simulate(
    network: Network,
    settings: Settings | None = None,
    steps: int = 30,
    pool: PoolChoice = None,
    engine: str = "auto",
    *,
    world: World | None = None,
    policy: Policy | None = None,
    terms: OwnFunction | None = None,
    constraints: OwnFunction | None = None,
    swarm: Swarm | None = None,
    gap: float = 0.0,
    time_limit: float | None = TIME_LIMIT,
    solver: str | None = None,
    progress: Show = True,
) -> Run:
    """Run the closed loop: choose a plan, charge and drain the batteries, and choose the next.

    Parameters
    ----------
    network, settings, pool, engine, terms, constraints, swarm, gap, time_limit, solver
        As for `solve`, at each step.
    steps : int, default 30
        At most 100,000.
    world : World, optional
        What really happens. By default, what the settings expect.
    policy : function, optional
        Takes a step, and returns a Plan or any FSTs of the pool, which are then verified. By
        default the paper's: the best plan for each step. `bl.policies` has others.
    progress : bool or function, default True
        Show a bar once the run has lasted two seconds; or call progress(label, done, total).

    Returns
    -------
    Run

    Raises
    ------
    InputError
        As `solve` does, or if the policy returns no valid plan. This error, and any other that
        stops the run, names the step, and has the steps before it as its `.run`.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network, world = bl.random_network(12, seed=1), bl.World(noise=2, seed=1)
    >>> bl.simulate(network, steps=5, world=world, policy=bl.policies.serve_weakest)
    <Run of 5 steps on 12 terminals>
    """
    run = Run(network, settings, (), None, settled(network, pool), world, swarm)  # type: ignore[arg-type]
    how = {"engine": engine, "gap": gap, "time_limit": time_limit, "solver": solver}
    return _extended(
        run, steps, policy, progress, True, terms=terms, constraints=constraints, **how
    )


def _extended(
    run: Run,
    steps: int,
    policy: Policy | None = None,
    progress: Show = True,
    advises: bool = False,
    **how: Any,
) -> Run:
    """`run`, with `steps` more."""
    plans, total = list(run.plans), len(run.plans) + whole_number("steps", steps, 1, MAX_STEPS)
    how.setdefault("time_limit", TIME_LIMIT)
    planner = Planner(**how)
    if policy is not None and not callable(policy):
        raise InputError(f"policy is {policy!r}; give a function, such as bl.policies.keep_first.")
    world = World() if run.world is None else run.world
    expect("world", world, World, "write, say, bl.World(noise=5, seed=1)")
    world = world.seeded()

    # The first step; or the last one taken, whose update is still to come.
    t = max(len(plans) - 1, 0)
    network, previous = plans[t].network if plans else run.network, plans[t - 1] if t else None
    step = Step(network, run.settings, run.pool, previous, run.swarm)
    step = step.priced(t=t, steps_left=total - t, planner=planner)
    world.check(step, total)
    for doubt in filter(None, doubts(step, world.budget) if advises else ()):
        notify(doubt)
    code = {"policy": policy, "terms": how.get("terms"), "constraints": how.get("constraints")}
    functions = tuple(name for name, function in code.items() if function is not None)
    done = Run(run.network, step.settings, (), None, step.pool, world, run.swarm, functions)

    step, found = step.with_budget(world.budget_at(t)), run._found
    try:
        for t in progress_bar("Steps", range(len(plans), total), show=progress):
            if plans:
                if found is None:
                    found = network.with_battery(_within_limits(world.update(step, plans[-1])))
                step = step.after(plans[-1], found).with_budget(world.budget_at(t))
            answer = step.best() if policy is None else policy(step)
            plan, found = planner.accepted(step, answer), None
            plans.append(plan)
    except BaseException as error:
        found = None if type(world) is World else found
        _mark(error, replace(done, plans=tuple(plans), _found=found))
        raise
    planner.report(plans[len(run.plans) :])
    return replace(done, plans=tuple(plans))


def _within_limits(levels: Any) -> Floats:
    try:
        return np.clip(levels, 0.0, 100.0)
    except TypeError:
        raise InputError(
            f"The world's update returned {levels!r}; return a battery level for each terminal."
        ) from None


def _mark(error: BaseException, so_far: Run) -> None:
    """Have `error` name its step, and carry the run so far. It keeps its type, to be caught by."""
    vars(error)["run"], step = so_far, len(so_far.plans) + 1
    if isinstance(error, InputError):
        error.args = (f"At step {step}: {error}",)
    else:
        error.add_note(f"This happened at step {step} of the run.")
    if so_far.plans:
        error.add_note("The steps before it are error.run; in a notebook, sys.last_value.run.")
