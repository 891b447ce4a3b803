"""What really happens between two steps. `Settings` is only what the planner expects."""

import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, amounts, check_order, explains_keywords, non_negative, whole_number
from .network import Floats
from .plan import Plan
from .step import Step


def change(covered: Any, drain: Any, charge: Any) -> Floats:
    """What a step adds to a battery: every terminal drains, and a covered one also charges."""
    return charge * np.asarray(covered) - drain


def recharge(battery: Floats, covered: ArrayLike, drain: ArrayLike, charge: ArrayLike) -> Floats:
    """The levels one step later. `covered` has a 1 or a 0 for each terminal."""
    return (battery + change(covered, drain, charge)).clip(0, 100)


@explains_keywords
@dataclass(unsafe_hash=True)
class World:
    """How the batteries and the budget really behave. None means "as the planner expects".

    For anything else, such as a terminal that fails, write a subclass that overrides `update`.

    Parameters
    ----------
    drain, charge : float, array of shape (n,) or array of shape (steps, n), optional
        A number, one per terminal, or a table whose row t is the update after step t, from 0.
    budget : float or array of shape (steps,), optional
        A number, or one per step; with a swarm, of robots. A policy learns it on the day.
    noise : float, default 0
        The half-width of a uniform error on each drain. One that falls below 0 is a small gain.
    seed : int, optional
        With a seed, every policy has the same luck. Without one, each run draws its own, which
        `run.world.seed` then gives.

    Raises
    ------
    InputError
        If a number is negative or not finite.

    Examples
    --------
    >>> import badto_lite as bl
    >>> world = bl.World(drain=[0, 2, 9], budget=[0.6, 0.6, 0])
    >>> network = bl.Network([(0, 0), (-1, 0), (1, 0)], [100, 20, 40])
    >>> run = bl.simulate(network, steps=3, world=world)
    >>> run.plans[-1].network.battery.tolist(), run.plans[-1].covered
    ([100.0, 36.0, 22.0], (0,))
    """

    drain: Any = None
    charge: Any = None
    budget: Any = None
    noise: float = 0.0
    seed: int | None = None

    def __post_init__(self) -> None:
        for name, dimensions in ("drain", 2), ("charge", 2), ("budget", 1):
            if getattr(self, name) is not None:
                setattr(self, name, amounts(name, getattr(self, name), dimensions))
        self.noise = non_negative("noise", self.noise)
        self.seed = None if self.seed is None else whole_number("seed", self.seed, 0)

    def update(self, step: Step, plan: Plan) -> ArrayLike:
        """The battery levels after `plan` is carried out at `step`."""
        covered = np.zeros(step.n)
        covered[list(plan.covered)] = 1
        return recharge(step.network.battery, covered, *self.rates(step))

    def rates(self, step: Step, t: int | None = None) -> tuple[Floats, Floats]:
        """Each terminal's true drain and charge after step `t`, which by default is `step.t`."""
        t = step.t if t is None else t
        drain, charge = _row(self.drain, t, step.drain), _row(self.charge, t, step.charge)
        if self.noise:
            # A generator for each step, so that luck depends on nothing that happened before.
            luck = np.random.default_rng(None if self.seed is None else [self.seed, t])
            drain = drain + luck.uniform(-self.noise, self.noise, step.n)
        return drain, charge

    def budget_at(self, t: int) -> float | None:
        """The budget at step `t`, or None if it is as the planner expects."""
        return self.budget[t] if isinstance(self.budget, tuple) else self.budget

    def seeded(self, seed: int | None = None) -> Self:
        """This world with its luck fixed: by `seed`, else by its own seed, else by a fresh one."""
        if seed is None and (self.seed is not None or not self.noise):
            return self
        world = copy.copy(self)
        world.seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
        return world

    def check(self, step: Step, steps: int) -> None:
        """Refuse a run of `steps` in all, on `step`'s network, that this world cannot see out."""
        for name in ("drain", "charge"):
            shape = np.shape(getattr(self, name))
            if shape[-1:] not in ((), (step.n,)) or (len(shape) == 2 and shape[0] < steps - 1):
                raise InputError(
                    f"The world's {name} has shape {shape}; give a number, {step.n} numbers (one "
                    f"per terminal), or a table of shape ({steps}, {step.n}), with a row per step."
                )
            check_order(f"The world's {name}", getattr(self, name), step.network.names)
        if isinstance(self.budget, tuple) and len(self.budget) < steps:
            raise InputError(
                f"The world has {len(self.budget)} budgets, and the run has {steps} steps; give "
                "one for each step."
            )
        if step.swarm is not None and self.budget is not None:
            robots = np.asarray(self.budget)
            if (robots % 1).any() or robots.max() > step.swarm.robots:
                raise InputError(
                    "With a swarm, the world's budget counts the robots that work; give whole "
                    f"numbers of at most {step.swarm.robots}."
                )


def _row(given: Any, t: int, expected: Floats) -> Floats:
    if given is None:
        return expected
    is_table = isinstance(given, tuple) and isinstance(given[0], tuple)
    return np.broadcast_to(given[t] if is_table else given, expected.shape)
