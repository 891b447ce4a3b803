"""The model's parameters, and the rules that turn battery levels into priorities."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, amounts, check_order, explains_keywords, non_negative, one_of
from .network import Floats, Network

OVERLAPS = ("none", "pairwise", "exact")
SCALES = ("diagonal", "longest_fst")
UNITS = ("normalised", "network")


def linear(battery: Floats) -> Floats:
    """The paper's rule: a weight that falls evenly from 1 when empty to 0 when full."""
    return 1 - battery / 100


def weakest_first(battery: Floats) -> Floats:
    """Some weight for any need, more for being among the lowest, and most for being near empty.

    The constants are tuned for the default settings; docs/performance.md says how.
    """
    lowest = np.exp(-(battery - battery.min()) / 12)
    nearly_empty = np.exp(-battery / 5)
    return 0.45 * linear(battery) + 0.4 * lowest + 1.5 * nearly_empty


PRIORITIES = {"linear": linear, "weakest_first": weakest_first}


@explains_keywords
@dataclass(frozen=True)
class Settings:
    """The model's parameters. The numbers default to the paper's.

    Parameters
    ----------
    budget : float, default 1.6
        B: the most that the chosen FSTs may measure, in `units`.
    alpha : float, default 10
        The reward for covering a terminal of weight 1 (an empty one, under "linear").
    gamma : float, default 1
        The cost of each FST that is added or removed between two steps.
    charge : float or array of shape (n,), default 10
        The percentage points that a covered terminal gains in a step.
    drain : float or array of shape (n,), default 5
        The percentage points that every terminal loses in a step. For both, an array here comes
        first, then a terminal's own number in the network, then a single number here.
    overlap : {"exact", "pairwise", "none"}
        How often a terminal in d chosen FSTs is rewarded: once, d - d(d-1)/2 times (as in the
        paper), or d times.
    scale : {"diagonal", "longest_fst"}
        The unit of normalised length: the bounding box's diagonal, or the pool's longest FST.
    priority : {"linear", "weakest_first"} or function
        A function takes all the battery levels, and returns a weight of at least 0 for each.
    units : {"normalised", "network"}
        What the budget is given in: normalised length, or the network's own units, such as metres.

    Raises
    ------
    InputError
        If a number is negative or not finite, or a choice is unknown.

    Examples
    --------
    >>> import badto_lite as bl
    >>> settings = bl.Settings(budget=1.2, priority=lambda battery: battery < 30)
    >>> settings.budget, settings.alpha
    (1.2, 10.0)
    """

    budget: float = 1.6
    alpha: float = 10.0
    gamma: float = 1.0
    charge: Any = 10.0
    drain: Any = 5.0
    overlap: str = "exact"
    scale: str = "diagonal"
    priority: str | Callable[[Floats], ArrayLike] = "linear"
    units: str = "normalised"

    def __post_init__(self) -> None:
        for name in ("budget", "alpha", "gamma"):
            object.__setattr__(self, name, non_negative(name, getattr(self, name)))
        for name in ("charge", "drain"):
            object.__setattr__(self, name, amounts(name, getattr(self, name), 1))
        one_of("units", self.units, UNITS)
        one_of("overlap", self.overlap, OVERLAPS)
        one_of("scale", self.scale, SCALES)
        if not callable(self.priority):
            one_of("priority", self.priority, PRIORITIES)


def expected(network: Network, settings: Settings) -> tuple[Floats, Floats]:
    """Each terminal's drain and charge, as the planner expects them."""

    def each(name: str) -> Floats:
        given, own = getattr(settings, name), getattr(network, name)
        if not isinstance(given, tuple):
            return np.full(len(network), given) if own is None else np.nan_to_num(own, nan=given)
        if len(given) != len(network):
            raise InputError(
                f"The settings' {name} has {len(given)} numbers; give one, or {len(network)}: "
                "one per terminal."
            )
        check_order(f"The settings' {name}", given, network.names)
        return np.array(given)

    return each("drain"), each("charge")


def rewards(network: Network, settings: Settings) -> Floats:
    """r_j, what covering each terminal adds to the objective: never positive, 0 at the source."""
    rule = settings.priority if callable(settings.priority) else PRIORITIES[settings.priority]
    answer = rule(network.battery.copy())
    try:
        weights = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.shape != (len(network),):
        raise InputError(
            f"The priority function returned {answer!r}; "
            f"return {len(network)} weights, one per terminal."
        )
    weights[network.source] = 0
    sound = (weights >= 0) & (weights < np.inf)
    if not sound.all():
        j = int(np.argmin(sound))
        raise InputError(
            f"The priority function gave terminal {j} (battery {network.battery[j]:g}) the weight "
            f"{weights[j]:g}; return finite weights of at least 0."
        )
    largest = max(settings.alpha * float(weights.max()), settings.gamma)
    if largest > 1e9:
        raise InputError(
            f"A reward or transition cost of {largest:g} is too large: lengths would vanish beside "
            "it in rounding. Keep gamma, and alpha times each weight, below 1e9."
        )
    return 0.0 - settings.alpha * weights  # unlike a bare minus, this never prints as -0
