"""Comparing methods: side by side on one layout, or over many layouts."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import pandas as pd

from ..errors import (
    SETTING_NAMES,
    InputError,
    check_keywords,
    expect,
    explains_keywords,
    notify,
    one_of,
    whole_number,
)
from ..geometry import KINDS
from ..geometry.pools import default_kind
from ..network import Network, random_network
from ..runtime.progress import progress_bar
from ..scheduling import schedule
from ..settings import Settings
from ..simulation import Run, simulate
from ..step import PoolChoice

_SCHEDULE_OPTIONS = ("engine", "time_limit", "progress")
_OPTIONS = (*_SCHEDULE_OPTIONS, "gap", "solver", "constraints")


@explains_keywords
@dataclass(frozen=True)
class Method:
    """A way to run any layout. The default is the paper's policy.

    Parameters
    ----------
    pool : str, default "steiner"
        A kind that `candidates` knows. Where "steiner" cannot be made, "thinned" stands in for it,
        with a Notice.
    settings : Settings, optional
    schedule : bool, default False
        Plan all the steps together with `schedule`, and not one by one with `simulate`.

    Raises
    ------
    InputError
        If the kind of pool is unknown, or `settings` is not a Settings.

    Examples
    --------
    >>> import badto_lite as bl
    >>> bl.Method("gabriel", bl.Settings(gamma=0)).settings.gamma
    0.0
    """

    pool: str = "steiner"
    settings: Settings = field(default_factory=Settings)
    schedule: bool = False

    def __post_init__(self) -> None:
        one_of("pool", self.pool, KINDS)
        expect("settings", self.settings, Settings, "write, say, bl.Settings(gamma=0)")
        expect("schedule", self.schedule, bool, "write schedule=True to plan the whole run at once")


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
    """A method for each combination of choices.

    Parameters
    ----------
    **choices
        `pool`, `schedule`, or any of the settings. A choice that is not a list holds for all the
        methods, and is left out of their names.

    Returns
    -------
    dict
        Each Method, by its name.

    Raises
    ------
    InputError
        If a choice is unknown, or two methods would have one name.

    Examples
    --------
    >>> import badto_lite as bl
    >>> list(bl.grid(gamma=[0, 1], pool="gabriel"))
    ['gamma=0', 'gamma=1']
    """
    for name in choices:
        one_of("A grid's argument", name, ("pool", "schedule", *SETTING_NAMES))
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
        pool, scheduled = settings.pop("pool", "steiner"), settings.pop("schedule", False)
        methods[name] = Method(pool, Settings(**settings), scheduled)
    return methods


class Comparison(dict[str, Run]):
    """Each method's run on one layout, by the method's name: what `compare` returns.

    Examples
    --------
    >>> import badto_lite as bl
    >>> bl.compare(bl.example("seesaw"), steps=3)["MST"]  # doctest: +ELLIPSIS
    <Run of 3 steps on ... terminals>
    """

    def table(self) -> pd.DataFrame:
        """The runs side by side.

        Returns
        -------
        pandas.DataFrame
            A row per method: the first step's minimum battery, and `Run.summary`.

        Examples
        --------
        >>> import badto_lite as bl
        >>> bl.compare(bl.example("seesaw"), steps=3).table().index.tolist()
        ['MST', 'BA-DTO-1', 'BA-DTO-2']
        """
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
        For `simulate`. A scheduled method takes `engine`, `time_limit` and `progress`.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If an argument is of the wrong kind, or a scheduled method is given a solver or constraints.

    Examples
    --------
    >>> import badto_lite as bl
    >>> list(bl.compare(bl.example("seesaw"), bl.grid(schedule=[False, True]), steps=3))
    ['schedule=False', 'schedule=True']
    """
    check_keywords("compare", options, ("methods", "steps", "pool", *_OPTIONS))
    methods = _checked(paper_methods() if methods is None else methods)
    return _compare(network, methods, steps, _stand_in(pool, methods), options)


def study(
    methods: Mapping[str, Method],
    layouts: Iterable[int | Network],
    steps: int = 30,
    *,
    pool: PoolChoice = None,
    terminals: int = 20,
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Run every method on every layout.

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
    executor : concurrent.futures.Executor, optional
        Runs layouts in parallel, with the same result.
    progress : bool, default True
        Show a bar once the study has lasted two seconds.

    Returns
    -------
    pandas.DataFrame
        A row for each method and layout, with its settings and `Run.summary`. `pool` is the kind
        that was used, or "given". `layout` is the seed, or the Network's position in `layouts`:
        written as "network 1" if 1 is among the seeds too.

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
    methods, steps = _checked(methods), whole_number("steps", steps, 1)
    check_keywords(
        "study", options, ("methods", "steps", "pool", "terminals", "executor", *_OPTIONS)
    )
    pool = _stand_in(pool, methods)
    if executor and not hasattr(executor, "submit"):
        raise InputError(f"executor is {executor!r}; give, say, a ProcessPoolExecutor().")
    if not isinstance(layouts, Iterable):
        raise InputError(f"layouts is {layouts!r}; give seeds, such as range(40), or Networks.")
    items = [item if isinstance(item, Network) else _seed(item) for item in layouts]
    seeds = {item for item in items if isinstance(item, int)}
    jobs = [
        (item, random_network(terminals, item))
        if isinstance(item, int)
        else (f"network {k}" if k in seeds else k, item)
        for k, item in enumerate(items)
    ]
    if not jobs:
        raise InputError("layouts is empty; give seeds, such as range(40), or Networks.")
    # A job is a whole layout, so that its methods share pools and diagrams.
    tasks = [(label, network, methods, steps, pool, options) for label, network in jobs]
    futures = [executor.submit(_rows, *task) for task in tasks] if executor else []
    results = (f.result() for f in futures) if executor else (_rows(*task) for task in tasks)
    try:
        done = list(progress_bar("Layouts", results, len(tasks), progress))
    finally:
        for future in futures:
            future.cancel()  # after an interrupt, leave no work queued
    return pd.DataFrame([row for rows in done for row in rows])


def _compare(
    network: Network,
    methods: dict[str, Method],
    steps: int,
    pool: PoolChoice,
    options: dict[str, Any],
) -> Comparison:
    # A gap only allows less than a schedule proves. The others would go unheeded.
    unheeded = [name for name in ("solver", "constraints") if options.get(name) is not None]
    if unheeded and any(method.schedule for method in methods.values()):
        raise InputError(f"A schedule takes no {unheeded[0]}; run those methods apart, without it.")
    runs = Comparison()
    for name, method in methods.items():
        own = pool if method.pool == "steiner" else method.pool
        if method.schedule:
            how = {key: value for key, value in options.items() if key in _SCHEDULE_OPTIONS}
            runs[name] = schedule(network, method.settings, steps, own, **how)
        else:
            runs[name] = simulate(network, method.settings, steps, own, **options)
    return runs


def _rows(
    label: int | str,
    network: Network,
    methods: dict[str, Method],
    steps: int,
    pool: PoolChoice,
    options: dict[str, Any],
) -> list[dict[str, Any]]:
    runs = _compare(network, methods, steps, pool, options | {"progress": False})
    any_schedule = any(method.schedule for method in methods.values())
    return [
        {"method": name, "layout": label, "pool": _pool_used(network, method, pool)}
        | ({"schedule": method.schedule} if any_schedule else {})
        | {key: _label(getattr(method.settings, key)) for key in SETTING_NAMES}
        | runs[name].summary()
        for name, method in methods.items()
    ]


def _stand_in(pool: PoolChoice, methods: dict[str, Method]) -> PoolChoice:
    """`pool`, in a form that lasts for every run."""
    if pool is not None and all(method.pool != "steiner" for method in methods.values()):
        notify('pool= stands in for "steiner", which none of these methods uses, so it is ignored.')
    return tuple(pool) if isinstance(pool, Iterable) and not isinstance(pool, str) else pool


def _pool_used(network: Network, method: Method, pool: PoolChoice) -> str:
    if method.pool != "steiner":
        return method.pool
    if pool is None:
        return default_kind(network)
    return pool if isinstance(pool, str) else "given"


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
