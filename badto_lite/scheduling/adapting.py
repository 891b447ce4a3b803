"""The policy that plans ahead again at every step, and learns how wrong its forecast is."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, non_negative
from ..fst import FST
from ..network import Floats
from ..step import Step
from ..world import change
from .bound import Goal
from .columns import Columns
from .horizon import Horizon
from .outlook import Outlook


@dataclass(frozen=True)
class lookahead:  # noqa: N801
    """A policy that plans the rest of the run at every step, with a margin for bad luck.

    It sees only what any policy sees. From that, it also learns if the noise is larger than it was
    told, or if some terminals drain faster than expected. One policy can serve any number of runs.

    Parameters
    ----------
    noise : float, default 0
        The half-width of the uniform error to expect on each drain, as in `World`. With none, and
        in a world that keeps to the forecast, it builds what `schedule` builds.

    Raises
    ------
    InputError
        If `noise` is negative or not finite.

    Examples
    --------
    >>> import badto_lite as bl
    >>> network, world = bl.random_network(10, seed=1), bl.World(noise=5, seed=1)
    >>> run = bl.simulate(network, world=world, policy=bl.policies.lookahead(noise=5))
    >>> run.summary()["emptied"]
    False
    """

    noise: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.noise, Step):
            raise InputError("lookahead makes a policy, so call it: policy=lookahead(noise=5).")
        object.__setattr__(self, "noise", non_negative("noise", self.noise))

    @property
    def __name__(self) -> str:  # by which a grid tells its policies apart
        return f"lookahead(noise={self.noise:g})"

    def __call__(self, step: Step) -> list[FST]:
        if self not in step.memory:
            step.memory[self] = _Pilot(step, self.noise / math.sqrt(3))
        return step.memory[self].choose(step)


class _Pilot:
    """What `lookahead` keeps through one run."""

    def __init__(self, step: Step, sigma: float) -> None:
        self.columns, self.forecast = Columns(step, step.planner), Forecast(step, sigma)
        self.horizon: Horizon | None = None
        self.rules = (0.0, 0)  # the budget and the last step that the horizon was made for

    def choose(self, step: Step) -> list[FST]:
        columns, forecast = self.columns, self.forecast
        columns.deadline = time.perf_counter() + columns.planner.time_limit
        is_surprised = forecast.observe(step)
        drain, sigma = forecast.estimate()
        outlook = Outlook.steady(step, step.steps_left - 1, drain)
        is_first, rules = self.horizon is None, (step.budget, step.t + step.steps_left)
        if self.horizon is None or rules != self.rules:
            goal = Goal(columns, step.network.battery, outlook)
            goal.bound() if is_first else goal.warm_up()  # for their columns and shares
            self.horizon, self.rules = Horizon(columns, step, goal.shares, outlook), rules
        if step.steps_left > 1 and (is_surprised or step.t >= self.horizon.due):
            self.horizon.search(step, outlook, sigma, persist=is_first or not is_surprised)
        tree, own = self.horizon.tree(step), columns.planner.extension.of(step).own
        if own and own.broken(sorted(step.place[fst] for fst in tree)):
            self.horizon.due = step.t + 1  # the tree was found under an earlier step's constraints
            return list(columns.planner.plan(step).fsts)
        return tree


class Forecast:
    """Each terminal's drain, and the noise on it, as far as the run so far has shown them."""

    def __init__(self, step: Step, sigma: float) -> None:
        self.drain, self.sigma, self.t = step.drain, sigma, -1
        self.count, self.total, self.squares = np.zeros((3, step.n))  # of each terminal's errors

    def observe(self, step: Step) -> bool:
        """Take in the last update, and say whether it strayed from the forecast."""
        if step.previous is None or step.t == self.t:
            return False
        before, now, self.t = step.previous.network.battery, step.network.battery, step.t
        covered = np.isin(np.arange(step.n), step.previous.covered)
        expected = before + change(covered, self.drain, step.charge)
        # An empty or a full battery hides how much it drained.
        seen = (now > 0) & (now < 100)
        errors = (expected - now) * seen
        self.count += seen
        self.total += errors
        self.squares += errors**2
        strayed = abs(expected.clip(0, 100) - now) > 1e-6
        return bool(np.delete(strayed, step.network.source).any())

    def estimate(self) -> tuple[Floats, float]:
        """The drains, and the standard deviation of one: never less than the policy was told."""
        seen = self.count > 0
        mean = self.total / self.count.clip(1)
        scatter = (self.squares - self.total * mean).sum() / max(self.count.sum() - seen.sum(), 1)
        variance = max(self.sigma**2, scatter if scatter > 1e-9 else 0)
        if not seen.any():
            return self.drain, self.sigma
        # Luck alone moves the terminals' mean errors apart. What is left, past two standard errors,
        # is put down to their true drains; and each mean is trusted in that proportion.
        luck = variance / self.count.clip(1)
        real = np.mean((mean**2 - luck * (1 + 2 * math.sqrt(2 / seen.sum())))[seen])
        trust = real / (real + luck) if real > 1e-9 else 0.0
        return self.drain + trust * mean, math.sqrt(variance)
