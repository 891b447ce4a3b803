"""A whole run as JSON, and back. docs/extending.md gives the format."""

import json
import math
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from ..fst import FST, checked_pool, covered_by
from ..network import Network
from ..plan import Plan
from ..settings import Settings
from ..simulation import Run
from ..swarm.robots import Swarm
from ..world import World

FORMAT, VERSION = "badto-run", 1

_NETWORK = ("points", "battery", "source", "names", "drain", "charge", "crs")
_PLAN = ("length", "objective", "gap", "engine", "budget", "robots", "travel", "positions")


def to_json(run: Run) -> bytes:
    """Every number in `run`, exactly. Code is not saved: `functions` says where there was some."""
    # The pool comes first. A run that was made by hand may use other FSTs too.
    pool, known = run.pool or (), set(run.pool or ())
    fsts = [*pool, *dict.fromkeys(f for plan in run.plans for f in plan.fsts if f not in known)]
    place = {fst: i for i, fst in reversed(list(enumerate(fsts)))}
    settings = {field.name: getattr(run.settings, field.name) for field in fields(Settings)}
    functions = list(run.functions)
    if callable(settings["priority"]):
        settings["priority"] = None
        functions.append("settings")
    if run.world is not None and type(run.world) is not World:
        functions.append("world")
    content = {
        "format": FORMAT,
        "version": VERSION,
        "network": {name: getattr(run.network, name) for name in _NETWORK},
        "settings": settings,
        "world": run.world and {f.name: getattr(run.world, f.name) for f in fields(World)},
        "swarm": run.swarm and asdict(run.swarm),
        "functions": list(dict.fromkeys(functions)),
        "bound": run.bound,
        "fsts": [asdict(fst) for fst in fsts],
        "pool": None if run.pool is None else len(run.pool),
        "plans": [
            {"battery": plan.network.battery, "fsts": [place[fst] for fst in plan.fsts]}
            | {name: getattr(plan, name) for name in _PLAN}
            | {"swarm": plan.swarm and asdict(plan.swarm)}
            for plan in run.plans
        ],
    }
    return json.dumps(_plain(content), allow_nan=False).encode("ascii") + b"\n"


def load_run(path: str | os.PathLike[str]) -> Run:
    """Read back a run that `bl.save(run, "run.json")` wrote. `run.resume(steps)` continues it.

    Raises InputError if the file cannot be read, is no saved run, or is from a later release.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'path is a {type(path).__name__}; write, say, bl.load_run("run.json").')
    try:
        content = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check its name.") from None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(
            f'{path}: this is not a whole saved run. bl.save(run, "run.json") writes one; for a '
            "layout, use bl.load."
        )
    if content.get("version") != VERSION:
        raise InputError(
            f"{path}: this run is in format version {content.get('version')!r}, and this "
            f"badto-lite reads version {VERSION}; upgrade it."
        )
    try:
        return _run(content)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: this run is damaged ({error!r}); save it again.") from None


def _run(content: dict[str, Any]) -> Run:
    network = Network(**content["network"])
    fsts = checked_pool(network, [FST(**fst) for fst in content["fsts"]])
    settings = content["settings"] | {"priority": content["settings"]["priority"] or not_saved}

    def plan(saved: dict[str, Any]) -> Plan:
        chosen, parts = tuple(fsts[i] for i in saved["fsts"]), {k: saved[k] for k in _PLAN}
        parts["gap"] = math.inf if parts["gap"] is None else float(parts["gap"])
        if parts["positions"] is not None:
            parts["positions"] = tuple((float(x), float(y)) for x, y in parts["positions"])
        parts["swarm"] = saved["swarm"] and Swarm(**saved["swarm"])
        covered = covered_by(chosen, network.source)
        return Plan(network.with_battery(saved["battery"]), chosen, covered, **parts)

    return Run(
        network,
        Settings(**settings),
        tuple(map(plan, content["plans"])),
        content["bound"],
        None if content["pool"] is None else fsts[: content["pool"]],
        content["world"] and World(**content["world"]),
        content["swarm"] and Swarm(**content["swarm"]),
        tuple(content["functions"]),
    )


def not_saved(battery: object) -> NoReturn:
    """Stands where a loaded run's settings had a priority function of the user's."""
    raise InputError(
        "These settings had a priority function of yours, and a saved run keeps no code. Give it "
        "again: dataclasses.replace(run.settings, priority=...)."
    )


def _plain(value: Any) -> Any:
    """`value` in JSON's own types, which have no NaN and no infinity: those become null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
