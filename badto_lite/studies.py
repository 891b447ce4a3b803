"""Comparing methods: side by side on one layout, or over many layouts."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields, replace
from itertools import product
from typing import Any

import pandas as pd

from .errors import InputError, expect, one_of, whole_number
from .geometry import KINDS
from .network import Network, random_network
from .progress import progress_bar
from .settings import Settings
from .simulation import Run, simulate
from .step import PoolChoice

SETTING_NAMES = tuple(setting.name for setting in fields(Settings))


@dataclass(frozen=True)
class Method:
    """A way to run any layout: a kind of pool, and settings. The default is the paper's policy."""

    pool: str = "steiner"
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        one_of("pool", self.pool, KINDS)
        expect("settings", self.settings, Settings, "write, say, bl.Settings(gamma=0)")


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
    """A method for each combination of choices, as in grid(gamma=[0, 1], pool=["mst", "steiner"]).

    A choice that is not a list holds for all the methods, and is left out of their names.
    """
    for name in choices:
        one_of("A grid's argument", name, ("pool", *SETTING_NAMES))
    varied = {
        name: list(values)
        for name, values in choices.items()
        if isinstance(values, Iterable) and not isinstance(values, str)
    }
    methods: dict[str, Method] = {}
    for values in product(*varied.values()):
        here = dict(zip(varied, values, strict=True))
        name = ", ".join(f"{key}={_label(value)}" for key, value in here.items()) or "default"
        if name in methods:
            raise InputError(
                f"The grid has {name} twice; give distinct values, or named functions."
            )
        settings = choices | here
        methods[name] = Method(settings.pop("pool", "steiner"), Settings(**settings))
    return methods


class Comparison(dict[str, Run]):
    """Each method's run on one layout, by the method's name."""

    def table(self) -> pd.DataFrame:
        """A row per method: the first step's minimum battery, and `Run.summary`."""
        rows = [
            {"initial_min_battery": run.network.battery.min(), **run.summary()}
            for run in self.values()
        ]
        return pd.DataFrame(rows, index=pd.Index(list(self), name="method"))


def compare(
    network: Network,
    methods: Mapping[str, Method] | None = None,
    steps: int = 30,
    *,
    pool: PoolChoice = None,
    **options: Any,
) -> Comparison:
    """Run each method on `network`: by default, the paper's three.

    `pool` stands in for the "steiner" pool, to use FSTs from a file. `options` go to `simulate`.
    """
    if isinstance(pool, Iterable) and not isinstance(pool, str):
        pool = tuple(pool)
    runs = Comparison()
    for name, method in _checked(paper_methods() if methods is None else methods).items():
        own = pool if method.pool == "steiner" else method.pool
        runs[name] = simulate(network, method.settings, steps, own, **options)
    return runs


def study(
    methods: Mapping[str, Method],
    layouts: Iterable[int | Network],
    steps: int = 30,
    *,
    terminals: int = 20,
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Run every method on every layout: a row for each, with its settings and `Run.summary`.

    A layout is a Network, or the seed of a `random_network` of `terminals` terminals; the `layout`
    column holds that seed, or the Network's position in `layouts`. An `executor` runs layouts in
    parallel, with the same result. `options` go to `simulate`.
    """
    methods, steps = _checked(methods), whole_number("steps", steps, 1)
    if not isinstance(layouts, Iterable):
        raise InputError(f"layouts is {layouts!r}; give seeds, such as range(40), or Networks.")
    jobs = [
        (k, item) if isinstance(item, Network) else (item, random_network(terminals, _seed(item)))
        for k, item in enumerate(layouts)
    ]
    if not jobs:
        raise InputError("layouts is empty; give seeds, such as range(40), or Networks.")
    # A job is a whole layout, so that its methods share pools and diagrams.
    tasks = [(label, network, methods, steps, options) for label, network in jobs]
    futures = [executor.submit(_rows, *task) for task in tasks] if executor else []
    results = (f.result() for f in futures) if executor else (_rows(*task) for task in tasks)
    try:
        done = list(progress_bar("Layouts", results, len(tasks), progress))
    finally:
        for future in futures:
            future.cancel()  # after an interrupt, leave no work queued
    return pd.DataFrame([row for rows in done for row in rows])


def _rows(
    label: int, network: Network, methods: dict[str, Method], steps: int, options: dict[str, Any]
) -> list[dict[str, Any]]:
    runs = compare(network, methods, steps, progress=False, **options)
    return [
        {"method": name, "layout": label, "pool": method.pool}
        | {key: _label(getattr(method.settings, key)) for key in SETTING_NAMES}
        | runs[name].summary()
        for name, method in methods.items()
    ]


def _checked(methods: Mapping[str, Method]) -> dict[str, Method]:
    remedy = 'write, say, {"ours": bl.Method("gabriel")} or bl.grid(gamma=[0, 1])'
    if not isinstance(methods, Mapping) or not methods:
        raise InputError(f"methods is {methods!r}; {remedy}.")
    for name, method in methods.items():
        expect(f"Method {name!r}", method, Method, remedy)
    return dict(methods)


def _seed(value: Any) -> int:
    return whole_number("A layout's seed", value, 0)


def _label(value: Any) -> Any:
    return getattr(value, "__name__", type(value).__name__) if callable(value) else value
