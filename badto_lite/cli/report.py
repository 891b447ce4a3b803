"""Results as text, rounded as in the paper's tables."""

import math
import warnings

import pandas as pd

from ..engines import solve
from ..engines.trees import spanning_tree
from ..errors import Notice
from ..files.document import shown
from ..settings import Settings
from ..simulation import Run
from ..step import Step
from ..studies import Comparison

_ADVICE_SECONDS = 3.0

# Each column's heading, on two lines, and its format.
_COLUMNS = {
    "method": ("", "method", "{}"),
    "step": ("", "step", "{}"),
    "covered": ("", "covered", "{}"),
    "mean_covered": ("mean", "covered", "{:.1f}"),
    "min_battery": ("min", "battery", "{:.1f}"),
    "mean_battery": ("mean", "battery", "{:.1f}"),
    "initial_min_battery": ("initial", "min", "{:.1f}"),
    "final_min_battery": ("final", "min", "{:.1f}"),
    "gain": ("change", "in min", "{:+z.1f}"),
    "final_mean_battery": ("final", "mean", "{:.1f}"),
    "length": ("", "length", "{:.3f}"),
    "budget_used": ("budget", "used", "{:.1%}"),
    "robots": ("", "robots", "{:.0f}"),
    "travel": ("", "travel", "{:.5g}"),
    "objective": ("", "objective", "{:z.3f}"),
    "edge_changes": ("edge", "changes", "{}"),
    "segment_changes": ("segment", "changes", "{}"),
}


def of_run(run: Run) -> str:
    """A row per step, and a summary."""
    table, summary = run.table(), run.summary()
    first, last = table.iloc[0], table.iloc[-1]
    lines = [
        _title(run),
        "",
        *_table(table, [plan.gap if plan.searched else 0 for plan in run.plans]),
        "",
        f"Minimum battery: {first.min_battery:.1f} % at first, {last.min_battery:.1f} % at the end"
        + ("; a battery stood empty." if summary["emptied"] else "."),
        f"Mean battery: {first.mean_battery:.1f} % at first, {last.mean_battery:.1f} % at the end.",
        f"Covered: {summary['mean_covered']:.1f} of {len(run.network)} terminals on average.",
        f"Edge changes: {summary['edge_changes']}. Segment changes: {summary['segment_changes']}.",
    ]
    if run.swarm:
        most, travel = summary["most_robots"], summary["travel"]
        lines.append(f"Robots: at most {most} in use. Travel: {travel:.5g}.")
    if run.bound is not None:
        lines.append(_bound(run))
    elif all(plan.searched for plan in run.plans):
        engines = " and ".join(sorted({plan.engine for plan in run.plans}))
        lines.append(f"Engine: {engines}. {_proof([run])}")
    return "\n".join(lines)


def of_comparison(runs: Comparison) -> str:
    """A row per method, like the paper's Table 2."""
    table = runs.table().reset_index()
    table["gain"] = table.final_min_battery - table.initial_min_battery
    rows = _table(table, table.worst_gap.replace(math.inf, 0).tolist())
    bounds = [_bound(run) for run in runs.values() if run.bound is not None]
    title = _title(next(iter(runs.values())))
    return "\n".join([title, "", *rows, "", _proof([*runs.values()]), *bounds])


def budget_advice(run: Run, holds_mst: bool) -> str | None:
    """Where the budget never reaches half of the terminals: a budget that joins them all."""
    network, n = run.network, len(run.network)
    most = max(len(plan.covered) for plan in run.plans)
    if most > n / 2 or run.swarm:
        return None
    step = Step(network, run.settings, run.pool)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # any tree will do; it need not be the shortest
        join_all = Settings(budget=n, alpha=n)
        plan = solve(network.with_battery(0), join_all, step.pool, time_limit=_ADVICE_SECONDS)
    lengths = [sum(fst.length for fst in plan.fsts)] if len(plan.covered) == n else []
    if holds_mst:  # as every kind of pool does
        lengths.append(spanning_tree(network).length)
    reach = f"No step covers more than {most} of the {n} terminals"
    if not lengths:
        return f"{reach}, and no tree of these FSTs was found that joins them all."
    needed = min(lengths) / (1 if run.settings.units == "network" else step.unit)
    rounded_up = math.ceil(needed * 100 - 1e-9) / 100
    if needed <= run.settings.budget:
        return None
    return f"{reach}; --budget {rounded_up:.2f} is enough to join them all."


def _title(run: Run) -> str:
    network, steps = run.network, len(run.plans)
    budget = f"budget {run.settings.budget:g}"
    if run.swarm:
        budget = f"{run.swarm.robots} robots of span {run.swarm.span:g}"
    luck = (
        f", noise {run.world.noise:g}, seed {run.world.seed}"
        if run.world and run.world.noise
        else ""
    )
    return (
        f"{len(network)} terminal{'s' * (len(network) > 1)}, "
        f"source {shown(network.names[network.source])}, {budget}, "
        f"{steps} step{'s' * (steps > 1)}{luck}"
    )


def _table(frame: pd.DataFrame, gaps: list[float]) -> list[str]:
    columns = [
        [above, below, *(form.format(value).replace("%", " %") for value in frame[name])]
        for name, (above, below, form) in _COLUMNS.items()
        if name in frame
    ]
    columns = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns]
    marks = ["", "", *(f"* gap {100 * gap:.3g} %" if gap else "" for gap in gaps)]
    return ["  ".join(cells).rstrip() for cells in zip(*columns, marks, strict=True)]


def _proof(runs: list[Run]) -> str:
    proven = [plan.optimal for run in runs for plan in run.plans if plan.searched]
    if all(proven):
        which = (
            "plan" if all(run.plans[0].searched for run in runs) else "plan of the paper's methods"
        )
        return f"Every {which} is proven optimal over its pool."
    return f"Valid but not proven optimal (*): {proven.count(False)} of {len(proven)} plans."


def _bound(run: Run) -> str:
    summary = run.summary()
    if summary["emptied"]:
        return "Bound: none applies to the schedule, since a battery stood empty."
    distance = summary["bound"] - summary["final_min_battery"]
    return (
        f"Bound: over this pool, no run that keeps every battery above 0 ends with a minimum over "
        f"{summary['bound']:.1f} %. The schedule "
        + ("meets it." if distance < 1e-9 else f"is {distance:.3g} points below it.")
    )
