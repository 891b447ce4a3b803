"""The numbers of one step, in the paper's symbols, and what any choice of FSTs is worth."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .errors import InputError, expect
from .fst import FST, Pool, checked_pool, reached
from .geometry import candidates, default_pool
from .network import Floats, Network, check_network
from .plan import Plan
from .settings import Settings, expected, rewards
from .swarm.robots import Swarm

# A plan that fits the budget exactly must not be refused over the rounding in its sum.
ROUNDING = 1e-9

# What `priced` may replace. All else in a step is derived, and would go unheeded.
_PRICES = ("r", "fst_cost", "cover_cost")
_REPLACEABLE = (
    *_PRICES, "constant", "own", "planner", "settings", "swarm", "previous", "x_prev", "retired",
    "t", "steps_left",
)  # fmt: skip

PoolChoice = Iterable[FST] | str | None


def length_unit(network: Network, pool: Iterable[FST], scale: str = "diagonal") -> float:
    """The distance, in the network's own units, that counts as a normalised length of 1."""
    if scale == "diagonal":
        return network.diagonal or 1.0
    return max((fst.length for fst in pool), default=0.0) or 1.0


class Step:
    """All that is known before one step's choice, and nothing of the future. It is read-only.

    Attributes
    ----------
    network, settings, pool, previous, swarm
        As for `bl.solve`, with today's batteries and today's budget.
    t, steps_left : int
        The steps before this one, and those that remain, this one included.
    drain, charge : array of shape (n,)
        What the planner expects each terminal to lose in a step, and to gain if it is covered.
    budget, uses
        A plan's FSTs may use `budget` in all, and FST i uses `uses[i]`: normalised length, or
        with a swarm, robots.
    memory : dict
        Empty at the start of a run. A policy may keep in it what it needs for later steps.
    n, m, c, A, r, x_prev
        The paper's symbols, as in `formulation.Model`.
    """

    t, steps_left = 0, 1
    # Parts of the objective that the user's terms, or a search, may set through `priced`.
    fst_cost: Floats  # of choosing each FST: at first, its length
    cover_cost: Floats  # of covering each terminal, beside its reward: at first, 0
    constant = 0.0
    own: Any = None  # any terms and constraints that need the MILP engine: see engines/own.py
    planner: Any = None  # the run's, for `best`

    def __init__(
        self,
        network: Network,
        settings: Settings | None = None,
        pool: PoolChoice = None,
        previous: Plan | None = None,
        swarm: Swarm | None = None,
    ) -> None:
        check_network(network)
        self.network, self.swarm = network, swarm
        self.settings = Settings() if settings is None else settings
        expect("settings", self.settings, Settings, "write, say, bl.Settings(budget=1.2)")
        if pool is None:
            self.pool: Pool = default_pool(network)
        elif isinstance(pool, str):
            self.pool = candidates(network, pool)
        else:
            self.pool = checked_pool(network, pool)
        self.n, self.m = len(network), len(self.pool)
        self.unit = length_unit(network, self.pool, self.settings.scale)
        self.c = np.array([fst.length for fst in self.pool]) / self.unit
        self.uses = self.c
        if swarm is not None:
            expect("swarm", swarm, Swarm, "write, say, bl.Swarm(robots=40, span=12)")
            self.uses = np.array([swarm.needed(fst) for fst in self.pool], dtype=float)
        self.A = np.zeros((self.n, self.m))
        for i, fst in enumerate(self.pool):
            self.A[list(fst.terminals), i] = 1
        self.r = rewards(network, self.settings)
        self.fst_cost, self.cover_cost = self.c, np.zeros(self.n)
        self.drain, self.charge = expected(network, self.settings)
        self.memory: dict[Any, Any] = {}
        self.previous = _checked_previous(network, previous)
        self.x_prev, self.retired = self._carried_over(previous)
        self._seal(vars(self))

    @cached_property
    def place(self) -> dict[FST, int]:
        """Each FST's index in the pool."""
        return {fst: i for i, fst in reversed(list(enumerate(self.pool)))}

    @property
    def budget(self) -> float:
        """The most that a plan may use: normalised length, or with a swarm, robots."""
        if self.swarm is not None:
            return self.swarm.robots
        return self.settings.budget / (self.unit if self.settings.units == "network" else 1)

    @property
    def positions(self) -> Floats:
        """Where each of a swarm's robots stands before this step. They start at the source."""
        assert self.swarm is not None, "only a swarm has positions"
        return self.swarm.standing(self.network, self.previous.positions if self.previous else None)

    def best(self) -> Plan:
        """The best plan for this step alone, by the run's engine, terms and constraints."""
        if self.planner is None:
            raise InputError("Only the step that a policy is given has a best(); use bl.solve.")
        return self.planner.plan(self)

    def priced(self, **numbers: Any) -> Self:
        """A copy with other numbers, as in `step.priced(r=-weights).best()`."""
        if unknown := [name for name in numbers if name not in _REPLACEABLE]:
            raise InputError(
                f"A step has no {unknown[0]} to replace; give r=, fst_cost= or settings=, or use "
                "step.with_budget(budget)."
            )
        new, old = numbers.get("settings", self.settings), self.settings
        expect("settings", new, Settings, "write, say, dataclasses.replace(step.settings, gamma=0)")
        if "r" not in numbers and (new.alpha, new.priority) != (old.alpha, old.priority):
            numbers["r"] = rewards(self.network, new)
        for name in numbers.keys() & _PRICES:
            numbers[name], size = np.array(numbers[name], dtype=float), len(getattr(self, name))
            if numbers[name].shape != (size,) or not np.isfinite(numbers[name]).all():
                raise InputError(f"{name} must be {size} finite numbers, like step.{name}.")
        if "r" in numbers:
            numbers["r"][self.network.source] = 0  # it is in every plan, and needs no charge
        if new.overlap == "pairwise" and numbers.get("r", self.r).max() > 0:
            raise InputError(
                'With overlap="pairwise", no r may be above 0: a reward is a negative cost. '
                "For a cost of covering a terminal, give cover_cost=."
            )
        return self._copy(numbers)

    def with_budget(self, budget: float | None) -> Self:
        """A copy with this budget, in the settings' units or in robots. None changes nothing."""
        if budget is None:
            return self
        if self.swarm is not None:
            return self.priced(swarm=replace(self.swarm, robots=int(budget)))
        return self.priced(settings=replace(self.settings, budget=budget))

    def after(self, plan: Plan, network: Network) -> Self:
        """The next step: `plan` is now the previous one, and `network` has the new batteries."""
        x_prev, retired = self._carried_over(plan)
        clock = {"t": self.t + 1, "steps_left": self.steps_left - 1}
        today = {"network": network, "r": rewards(network, self.settings), "previous": plan}
        return self._copy(today | clock | {"x_prev": x_prev, "retired": retired})

    def _copy(self, numbers: dict[str, Any]) -> Self:
        step = object.__new__(type(self))
        vars(step).update(vars(self), **numbers)
        step._seal(numbers)
        return step

    def _carried_over(self, previous: Plan | None) -> tuple[Floats | None, int]:
        """x_prev, and how many previous FSTs this pool lacks: they go, whatever is chosen."""
        if previous is None:
            return None, 0
        kept = [i for i in map(self.place.get, previous.fsts) if i is not None]
        return vector(self, kept), len(previous.fsts) - len(kept)

    def _seal(self, parts: dict[str, Any]) -> None:
        for value in parts.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self)["_sealed"] = True

    def __setattr__(self, name: str, value: Any) -> None:
        if "_sealed" in vars(self):
            raise AttributeError("A step is read-only. For a copy, use step.priced(r=...), say.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<Step t={self.t} on {self.n} terminals and {self.m} FSTs>"


def _checked_previous(network: Network, previous: Plan | None) -> Plan | None:
    if previous is not None:
        expect("previous", previous, Plan, "pass what bl.solve returned")
        if len(previous.network) != len(network):
            raise InputError(
                f"previous is from another network: it has {len(previous.network)} terminals, "
                f"not {len(network)}. Leave previous out."
            )
        checked_pool(network, previous.fsts, "previous")
    return previous


def vector(step: Step, chosen: Sequence[int]) -> Floats:
    """x: a 1 for each of the `chosen` FSTs, and a 0 for the rest."""
    x = np.zeros(step.m)
    x[list(chosen)] = 1
    return x


def degrees(step: Step, chosen: Sequence[int]) -> Floats:
    """d_j: the number of `chosen` FSTs at each terminal."""
    return step.A @ vector(step, chosen)


def links_within(step: Step, group: Iterable[int]) -> Floats:
    """How many links each FST makes among the terminals in `group`."""
    return np.maximum(step.A[list(group)].sum(axis=0) - 1, 0)


def times_paid(d: Floats, overlap: str) -> Floats:
    """k(d): how many times a terminal in `d` chosen FSTs earns its reward."""
    if overlap == "exact":
        return np.minimum(d, 1)
    return d - d * (d - 1) / 2 if overlap == "pairwise" else d


def prices(step: Step) -> tuple[Floats, Floats, float]:
    """The objective as numbers: per chosen FST, per terminal in a chosen FST, and a constant.

    Each reward counts once here; `correction` has the rest.
    """
    per_fst, per_terminal, constant = step.fst_cost, step.r + step.cover_cost, step.constant
    if step.settings.overlap == "none":
        per_fst, per_terminal = per_fst + step.r @ step.A, step.cover_cost
    if step.x_prev is not None:
        # |x - x'| is x where x' = 0, and 1 - x where x' = 1.
        per_fst = per_fst + step.settings.gamma * (1 - 2 * step.x_prev)
        constant += step.settings.gamma * (step.x_prev.sum() + step.retired)
    return per_fst, per_terminal, float(constant)


def correction(step: Step, r: Floats, d: Floats) -> Floats:
    """What pairwise counting adds to the prices, at terminals of reward `r` and degree `d`."""
    if step.settings.overlap != "pairwise" or d.max(initial=0) < 3:
        return np.zeros(len(d))
    return r * (times_paid(d, "pairwise") - times_paid(d, "exact"))


def objective(step: Step, chosen: Sequence[int]) -> float:
    """What the `chosen` FSTs are worth, but for any robots' travel."""
    per_fst, per_terminal, constant = prices(step)
    d = degrees(step, chosen)
    parts = [*per_fst[list(chosen)].tolist(), *per_terminal[d > 0].tolist(), constant]
    own = step.own.value(chosen) if step.own else 0.0
    return math.fsum([*parts, correction(step, step.r, d).sum(), own])


def total_length(step: Step, chosen: Sequence[int]) -> float:
    """The normalised length of the `chosen` FSTs."""
    return math.fsum(step.c[list(chosen)].tolist())


def broken_rule(step: Step, chosen: Sequence[int]) -> str | None:
    """None if the `chosen` FSTs form one tree with the source, within the budget; else, why not."""
    fsts = [step.pool[i] for i in chosen]
    joined = reached(fsts, step.network.source)
    if apart := sorted({j for fst in fsts for j in fst.terminals} - joined):
        return f"they are not connected: {step.network.listed(apart)} cannot reach the source"
    # Joining k terminals takes k - 1 links, so any more close a cycle.
    if sum(len(fst.terminals) - 1 for fst in fsts) != len(joined) - 1:
        return "they hold a cycle, and a plan must be a tree"
    used = math.fsum(step.uses[list(chosen)].tolist())
    if used <= step.budget + ROUNDING:
        return None
    if step.swarm is not None:
        return f"they need {used:g} robots, over the budget of {step.budget:g}"
    shown = used * (step.unit if step.settings.units == "network" else 1)
    return f"their length of {shown:.10g} is over the budget of {step.settings.budget:.10g}"


def is_valid(step: Step, chosen: Sequence[int]) -> bool:
    """Whether the `chosen` FSTs break no rule."""
    return broken_rule(step, chosen) is None
