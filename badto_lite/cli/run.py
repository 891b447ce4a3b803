"""`badto run`: check everything, simulate, print, and write the files."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

import pandas as pd

from .. import export, files, policies
from ..engines.advice import settled
from ..errors import InputError
from ..network import Network
from ..settings import Settings
from ..simulation import Policy, Run
from ..studies import Comparison, Method, compare, paper_methods
from ..swarm.robots import Swarm
from ..world import World
from . import report


def run(options: Namespace) -> None:
    """Carry out `badto run`. Whatever can be refused is refused before the first step."""
    given = {field.name: getattr(options, field.name) for field in fields(Settings)}
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    if options.compare and options.overlap not in (None, "pairwise"):
        raise InputError("--compare counts overlap pairwise, as the paper does; drop --overlap.")
    if options.schedule and options.solver is not None:
        raise InputError("--schedule takes no solver; drop --solver.")
    if options.policy and (options.compare or options.schedule):
        raise InputError("--compare and --schedule have policies of their own; drop --policy.")
    how = {name: getattr(options, name) for name in ("engine", "gap", "time_limit", "solver")}
    how |= {"world": _world(options), "swarm": _swarm(options)}
    network = _network(options)
    fsts = None if options.fsts is None else files.read_fsts(options.fsts)
    _check_outputs(options, network)
    pool = settled(network, options.pool or "auto") if fsts is None else fsts

    ahead = Method(settings=settings, schedule=True)
    result: Run | Comparison
    if options.compare:
        methods = paper_methods(settings) | ({"Schedule": ahead} if options.schedule else {})
        result = compare(network, methods, options.steps, pool=pool, **how)
        text, last = report.of_comparison(result), result["BA-DTO-2"]
    else:
        method = ahead if options.schedule else Method(settings=settings, policy=_policy(options))
        result = last = compare(network, {"": method}, options.steps, pool=pool, **how)[""]
        text = report.of_run(result)

    try:
        print(text, flush=True)
    finally:  # a reader that stops early, such as `head`, must not cost the files
        if options.csv:
            export.save(_frame(result, lambda run: run.table().set_index("step")), options.csv)
        if options.batteries:
            export.save(_frame(result, Run.batteries), options.batteries)
        if options.plot:
            export.save(result, options.plot)
        for path in options.save:
            export.save(result, path)
    if advice := report.budget_advice(last, fsts is None):
        print(advice, flush=True)


def _network(options: Namespace) -> Network:
    path = options.fsts if options.file is None else options.file
    if options.example is not None and options.file is not None:
        raise InputError("FILE and --example are two layouts; give one.")
    if options.example is not None or path is None:
        path = files.example_path("paper_like" if options.example is None else options.example)
    how = {name: getattr(options, name) for name in ("problem", "columns", "sheet")}
    return files.load(path, source_terminal=options.source, **how)


def _world(options: Namespace) -> World | None:
    if options.seed is not None and not options.noise:
        raise InputError("--seed fixes the luck, and without --noise there is none; add --noise 5.")
    return World(noise=options.noise, seed=options.seed) if options.noise else None


def _policy(options: Namespace) -> Policy | None:
    if options.policy in (None, "paper"):
        return None
    policy = getattr(policies, options.policy)
    return policy(noise=options.noise) if options.policy == "lookahead" else policy


def _swarm(options: Namespace) -> Swarm | None:
    if options.robots is None and options.span is None and options.travel_cost is None:
        return None
    if options.robots is None or options.span is None:
        raise InputError("A swarm needs both --robots and --span, as in --robots 40 --span 12.")
    if options.budget is not None:
        raise InputError("The robots take the place of the budget; drop --budget.")
    return Swarm(options.robots, options.span, options.travel_cost or 0.0)


def _check_outputs(options: Namespace, network: Network) -> None:
    pictures = export.PICTURES if options.compare else (*export.PICTURES, ".gif")
    taken: dict[Path, str] = {}
    if options.compare and options.save:
        raise InputError("--save takes one run, and --compare makes several; drop one of them.")
    outputs: list[tuple[str, str | None, tuple[str, ...]]]
    outputs = [("csv", options.csv, (".csv",)), ("batteries", options.batteries, (".csv",))]
    outputs += [("plot", options.plot, pictures)]
    outputs += [("save", path, (".json", ".geojson", ".kml")) for path in options.save]
    for name, path, suffixes in outputs:
        if path is None:
            continue
        target = export.checked_target(path, Run)
        if Path(path).suffix.lower() not in suffixes:
            raise InputError(f"--{name} is {path!r}; end its name in {' or '.join(suffixes)}.")
        if network.crs is None and Path(path).suffix.lower() in (".geojson", ".kml"):
            raise InputError(
                f"{path!r} would be a map, and this layout does not say where on Earth it lies; "
                "give a file in longitude and latitude, or --save the run as .json."
            )
        for earlier, other in taken.items():
            if export.same_file(target, earlier):
                raise InputError(f"--{other} and --{name} are the same file; give two names.")
        taken[target] = name


def _frame(result: Run | Comparison, part: Callable[[Run], pd.DataFrame]) -> pd.DataFrame:
    """A part of a run, or that part of each method's run, one under another."""
    if isinstance(result, Run):
        return part(result)
    return pd.concat({name: part(run) for name, run in result.items()}, names=["method"])
