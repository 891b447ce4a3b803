"""Ways to run any layout: one by one, the paper's three, or a grid of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Any

from ..engines.own import OwnFunction
from ..errors import SETTING_NAMES, InputError, expect, explains_keywords, one_of
from ..geometry import KINDS
from ..settings import Settings
from ..simulation import Policy
from ..swarm.robots import Swarm
from ..world import World

MAX_METHODS = 100_000

# The fields of a Method that go to `simulate` as they are.
PARTS = ("policy", "terms", "constraints", "world", "swarm")


@explains_keywords
@dataclass(frozen=True, repr=False)
class Method:
    """A way to run any layout. The default is the paper's policy.

    Parameters
    ----------
    pool : str, default "steiner"
        A kind that `candidates` knows, or "auto". Where "steiner" cannot be made, "thinned" stands
        in for it, with a Notice.
    settings : Settings, optional
    schedule : bool, default False
        Plan all the steps together with `schedule`. In a world of its own, that plan is made from
        the forecast, and then followed.
    policy, terms, constraints, world, swarm : optional
        As for `simulate`. Each comes before one that `compare` or `study` is given.
    """

    pool: str = "steiner"
    settings: Settings = field(default_factory=Settings)
    schedule: bool = False
    policy: Policy | None = None
    terms: OwnFunction | None = None
    constraints: OwnFunction | None = None
    world: World | None = None
    swarm: Swarm | None = None

    def __post_init__(self) -> None:
        one_of("pool", self.pool, (*KINDS, "auto"))
        expect("settings", self.settings, Settings, "write, say, bl.Settings(gamma=0)")
        expect("schedule", self.schedule, bool, "write schedule=True to plan the whole run at once")

    def parts(self) -> dict[str, Any]:
        """The arguments for `simulate` that this method sets, beyond its pool and settings."""
        return {name: getattr(self, name) for name in PARTS if getattr(self, name) is not None}

    def __repr__(self) -> str:
        given = {"pool": self.pool, "settings": self.settings, "schedule": self.schedule}
        return f"Method({', '.join(f'{k}={v!r}' for k, v in (given | self.parts()).items())})"


def paper_methods(settings: Settings | None = None) -> dict[str, Method]:
    """The three methods of the paper's Table 2, which all count overlap pairwise."""
    damped = replace(Method(settings=settings or Settings()).settings, overlap="pairwise")
    free = replace(damped, gamma=0)
    return {
        "MST": Method("mst", free),
        "BA-DTO-1": Method("steiner", free),
        "BA-DTO-2": Method("steiner", damped),
    }


def grid(**choices: Any) -> dict[str, Method]:
    """A Method for each combination of the `choices`, by name; at most 100,000.

    A choice is any of the settings, or any other argument of `Method`. One that is not a list
    holds for all the methods, and is left out of their names.

    >>> import badto_lite as bl
    >>> list(bl.grid(gamma=[0, 1], pool="gabriel"))
    ['gamma=0', 'gamma=1']
    """
    for name in choices:
        one_of("A grid's argument", name, ("pool", "schedule", *SETTING_NAMES, *PARTS))
    varied = {
        name: list(islice(values, MAX_METHODS + 1))
        for name, values in choices.items()
        if isinstance(values, Iterable) and not isinstance(values, str)
    }
    if math.prod(map(len, varied.values())) > MAX_METHODS:
        raise InputError(
            f"This grid has more than {MAX_METHODS:,} methods, which is the limit; give fewer "
            "values, and refine the grid later around the best."
        )
    methods: dict[str, Method] = {}
    for values in product(*varied.values()):
        here = dict(zip(varied, values, strict=True))
        name = ", ".join(f"{key}={label(value)}" for key, value in here.items()) or "default"
        if name in methods:
            raise InputError(
                f"The grid has {name} twice; give distinct values, or named functions."
            )
        given = choices | here
        settings = {key: given.pop(key) for key in SETTING_NAMES if key in given}
        methods[name] = Method(settings=Settings(**settings), **given)
    return methods


def label(value: Any) -> Any:
    """A value as it goes in a name or a table: a function goes by its name."""
    return getattr(value, "__name__", type(value).__name__) if callable(value) else value
