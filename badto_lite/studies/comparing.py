"""Running methods: side by side on one layout, or over many layouts."""

import copy
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from ..engines.advice import doubts, settled
from ..engines.diagram import quick_kind
from ..errors import SETTING_NAMES, InputError, check_keywords, expect, notify, whole_number
from ..geometry.pools import default_kind
from ..network import Network, random_network
from ..policies import follow
from ..runtime.progress import Show, progress_bar
from ..scheduling import schedule
from ..simulation import MAX_STEPS, Run
from ..step import PoolChoice, Step
from ..world import World
from .methods import PARTS, Method, label, paper_methods

MAX_RUNS = 1_000_000

_SCHEDULE_OPTIONS = ("engine", "time_limit", "progress", "swarm")
_OPTIONS = ("engine", "time_limit", "progress", "gap", "solver", *PARTS)


class Comparison(dict[str, Run]):
    """Each method's run on one layout, by the method's name: what `compare` returns."""

    def _repr_html_(self) -> str:
        from ..plots import display

        return display.html(self.table())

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
    """Run several methods on one network.

    Parameters
    ----------
    network : Network
    methods : dict, optional
        Each Method, by its name. By default, the paper's three.
    steps : int, default 30
    pool : str or sequence of FST, optional
        Stands in for the "steiner" pool: to use FSTs from a file, say.
    **options
        For `simulate`: `world`, `policy`, `terms` and the rest. Every method has the same luck. A
        scheduled one takes no solver, policy, terms or constraints.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or a scheduled method is given what it cannot take.

    Examples
    --------
    >>> import badto_lite as bl
    >>> list(bl.compare(bl.example("seesaw"), bl.grid(schedule=[False, True]), steps=3))
    ['schedule=False', 'schedule=True']
    """
    check_keywords("compare", options, ("methods", "steps", "pool", *_OPTIONS))
    methods = _checked(paper_methods() if methods is None else methods)
    runs = _compare(network, methods, steps, _stand_in(pool, methods), options, None)
    for doubt in dict.fromkeys(doubt for run in runs.values() for doubt in _doubts(run) if doubt):
        notify(doubt)
    return runs


def study(
    methods: Mapping[str, Method],
    layouts: Iterable[int | Network],
    steps: int = 30,
    *,
    pool: PoolChoice = None,
    terminals: int = 20,
    seeds: Iterable[int] | None = None,
    executor: Executor | None = None,
    progress: Show = True,
    **options: Any,
) -> pd.DataFrame:
    """Run every method on every layout, in at most a million runs.

    Parameters
    ----------
    methods : dict
        Each Method, by its name.
    layouts : iterable of Network or int
        A number is the seed of a `random_network`.
    steps : int, default 30
    pool, **options
        As for `compare`.
    terminals : int, default 20
        The size of the random networks.
    seeds : iterable of int, optional
        Repeat each layout with these seeds of the world. Every method has the same luck.
    executor : concurrent.futures.Executor, optional
        Runs layouts in parallel, with the same result.
    progress : bool or function, default True
        As for `simulate`, but counting layouts.

    Returns
    -------
    pandas.DataFrame
        A row for each method and layout, with its settings and `Run.summary`. `pool` is the kind
        that was used, or "given". `layout` is the seed, or the Network's position in `layouts`:
        written as "network 1" if 1 is among the seeds too. `seed` is the world's, if any.

    Raises
    ------
    InputError
        As `compare` does, or if there are no layouts.

    Examples
    --------
    >>> import badto_lite as bl
    >>> table = bl.study(bl.grid(gamma=[0, 1]), range(2), steps=3, terminals=6)
    >>> table[["layout", "gamma"]].to_numpy().tolist()
    [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]
    """
    methods, steps = _checked(methods), whole_number("steps", steps, 1, MAX_STEPS)
    check_keywords(
        "study", options, ("methods", "steps", "pool", "terminals", "seeds", "executor", *_OPTIONS)
    )
    pool = _stand_in(pool, methods)
    if executor and not hasattr(executor, "submit"):
        raise InputError(f"executor is {executor!r}; give, say, a ProcessPoolExecutor().")
    if not isinstance(layouts, Iterable):
        raise InputError(f"layouts is {layouts!r}; give seeds, such as range(40), or Networks.")
    lucks = [None] if seeds is None else _seeds(seeds, methods, options)
    items = list(islice(layouts, MAX_RUNS + 1))
    if len(items) * len(lucks) * len(methods) > MAX_RUNS:
        raise InputError(
            f"This study has more than {MAX_RUNS:,} runs, which is the limit; give fewer methods, "
            "layouts or seeds."
        )
    if not items:
        raise InputError("layouts is empty; give seeds, such as range(40), or Networks.")
    numbers = {whole_number("A layout's seed", i, 0) for i in items if not isinstance(i, Network)}
    jobs = [
        (f"network {k}" if k in numbers else k, item)
        if isinstance(item, Network)
        else (int(item), random_network(terminals, item))
        for k, item in enumerate(items)
    ]
    # A task is a whole layout, so that its methods share pools and diagrams.
    tasks = [_Task(_rows, *job, lucks, methods, steps, pool, options) for job in jobs]
    futures = [executor.submit(task) for task in tasks] if executor else []
    results = [future.result for future in futures] if executor else tasks
    try:
        rows = [row for get in progress_bar("Layouts", results, show=progress) for row in get()]
    finally:
        for future in futures:
            future.cancel()  # after an interrupt, leave no work queued
    for kind in zip(*(row.pop("doubts") for row in rows), strict=True):
        if found := [(doubt, row) for doubt, row in zip(kind, rows, strict=True) if doubt]:
            doubt, row = found[0]
            notify(
                f"{doubt} That is on layout {row['layout']}, with the method {row['method']!r}. "
                f"Such a notice applies to {len(found)} of the study's {len(rows)} runs."
            )
    return pd.DataFrame(rows)


class _Task(partial[list[dict[str, Any]]]):
    """A call that can go to another process, even with a lambda or a notebook's class in it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shipped(partial(_elsewhere, self.func, *self.args)).__reduce__()


def _elsewhere(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        if "run" in vars(error):  # it may hold code too, and must find its way back
            vars(error)["run"] = _Shipped(vars(error)["run"])
        raise


class _Shipped:
    """Arrives in the other process as the `thing` itself."""

    def __init__(self, thing: Any) -> None:
        self.thing = thing

    def __reduce__(self) -> tuple[Any, ...]:
        return cloudpickle.loads, (cloudpickle.dumps(self.thing),)


def _compare(
    network: Network,
    methods: dict[str, Method],
    steps: int,
    pool: PoolChoice,
    options: dict[str, Any],
    seed: int | None,
) -> Comparison:
    hows = {name: options | method.parts() for name, method in methods.items()}
    for name in (name for name, method in methods.items() if method.schedule):
        # A gap only allows less than a schedule proves. These would go unheeded.
        for key in ("solver", "constraints", "terms", "policy"):
            if hows[name].get(key) is not None:
                raise InputError(f"A schedule takes no {key}; give it to the other methods alone.")
    runs, fresh = Comparison(), int(np.random.default_rng().integers(2**31))
    for name, method in methods.items():
        # A policy or a world may keep notes, so each run gets its own.
        how = hows[name] | copy.deepcopy({k: hows[name].get(k) for k in ("policy", "world")})
        if isinstance(world := how["world"], World):
            unseeded = seed is None and world.seed is None and world.noise
            how["world"] = world.seeded(fresh if unseeded else seed)
        own = pool if method.pool == "steiner" else method.pool
        try:
            runs[name] = _run(network, method, steps, own, how)
        except Exception as error:
            error.add_note(f"The method was {name!r}.")
            raise
    return runs


def _run(network: Network, method: Method, steps: int, pool: PoolChoice, how: Any) -> Run:
    # Resuming a run of no steps is `simulate` without its notices, which we gather instead.
    start = Run(network, method.settings, (), pool=settled(network, pool))  # type: ignore[arg-type]
    if not method.schedule:
        return start.resume(steps, **how)
    given = {key: how[key] for key in _SCHEDULE_OPTIONS if key in how}
    run = schedule(network, method.settings, steps, start.pool, **given)
    if how["world"] is None:
        return run
    try:
        return replace(start, pool=run.pool).resume(steps, **how | {"policy": follow(run)})
    except InputError as error:
        if "over the budget" in str(error):
            error.args = (
                f"{error} A scheduled method follows its forecast, and the world's budget is "
                "lower. For a method that adapts, give policy=bl.policies.lookahead().",
            )
        raise


def _rows(
    layout: int | str,
    network: Network,
    seeds: list[int | None],
    methods: dict[str, Method],
    steps: int,
    pool: PoolChoice,
    options: dict[str, Any],
) -> list[dict[str, Any]]:
    any_schedule = any(method.schedule for method in methods.values())
    any_units = any(method.settings.units != "normalised" for method in methods.values())
    shown = [key for key in SETTING_NAMES if key != "units" or any_units]
    rows = []
    for seed in seeds:
        try:
            runs = _compare(network, methods, steps, pool, options | {"progress": False}, seed)
        except Exception as error:
            error.add_note(f"The layout was {layout!r}.")
            raise
        rows += [
            {"method": name, "layout": layout}
            | ({} if seed is None else {"seed": seed})
            | {"pool": _pool_used(network, method, pool)}
            | ({"schedule": method.schedule} if any_schedule else {})
            | {key: label(getattr(method.settings, key)) for key in shown}
            | runs[name].summary()
            | {"doubts": _doubts(runs[name])}
            for name, method in methods.items()
        ]
    return rows


def _doubts(run: Run) -> tuple[str, str]:
    """The notices that `simulate` would have given. A schedule has given its own."""
    if run.bound is not None:
        return "", ""
    step = Step(run.network, replace(run.settings, priority="linear"), run.pool, swarm=run.swarm)
    return doubts(step, run.world and run.world.budget)


def _seeds(seeds: Any, methods: dict[str, Method], options: dict[str, Any]) -> list[Any]:
    listed = list(islice(seeds, MAX_RUNS + 1)) if isinstance(seeds, Iterable) else []
    if not listed:
        raise InputError(f"seeds is {seeds!r}; give one or more, such as range(10).")
    if options.get("world") is None and all(method.world is None for method in methods.values()):
        raise InputError("The seeds are a world's, and there is none; add world=bl.World(noise=5).")
    return list(dict.fromkeys(whole_number("A world's seed", seed, 0) for seed in listed))


def _stand_in(pool: PoolChoice, methods: dict[str, Method]) -> PoolChoice:
    """`pool`, in a form that lasts for every run."""
    if pool is not None and all(method.pool != "steiner" for method in methods.values()):
        notify('pool= stands in for "steiner", which none of these methods uses, so it is ignored.')
    return tuple(pool) if isinstance(pool, Iterable) and not isinstance(pool, str) else pool


def _pool_used(network: Network, method: Method, pool: PoolChoice) -> str:
    kind = pool if method.pool == "steiner" else method.pool
    if not isinstance(kind, str):
        return default_kind(network) if kind is None else "given"
    return quick_kind(network) if kind == "auto" else kind


def _checked(methods: Mapping[str, Method]) -> dict[str, Method]:
    remedy = 'write, say, {"ours": bl.Method("gabriel")} or bl.grid(gamma=[0, 1])'
    if not isinstance(methods, Mapping) or not methods:
        raise InputError(f"methods is {methods!r}; {remedy}.")
    for name, method in methods.items():
        expect(f"Method {name!r}", method, Method, remedy)
    return dict(methods)
