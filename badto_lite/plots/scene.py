"""What a picture of some FSTs shows, whichever way it is then drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import networkx as nx
import numpy as np

from ..errors import InputError
from ..fst import FST, Point, Segment, components, reached
from ..network import Network
from ..plan import Plan
from ..swarm.robots import Move
from . import style
from .style import STROKES, Mark, Stroke

Key = dict[str, Stroke | tuple[Mark, ...]]

ROBOT = "#7040b0"
TRAIL = Stroke("a robot's move", "#c3addf", 1)


@dataclass(frozen=True)
class Scene:
    """Segments by their kind of stroke, Steiner points, and the terminals that count as covered."""

    network: Network
    strokes: dict[str, list[Segment]]
    junctions: list[Point]
    covered: set[int]
    source: int | None
    battery: bool
    robots: Move | None = None

    def mark(self, j: int, radius: float) -> Mark:
        """How terminal `j` is drawn."""
        if j == self.source:
            return style.source_mark(radius)
        if self.source is None and j not in self.covered:
            return Mark("circle", radius * 0.7, style.FAINT)
        colour = style.battery_colour(self.network.battery[j]) if self.battery else style.BLUE
        return style.terminal_mark(colour, radius, j in self.covered)

    def robot_marks(self, radius: float, pixel: float) -> list[Mark]:
        """How each robot is drawn, beside terminals of this `radius`, with a `pixel` this long."""
        if self.robots is None:
            return []
        size = min(max(0.3 * self.robots.swarm.span / pixel, 1.2), 0.5 * radius)
        return [robot_mark(size, linked) for linked in self.robots.linked]


def robot_mark(radius: float, linked: bool) -> Mark:
    """A small square: filled for a robot in the tree, and hollow for a spare."""
    if linked:
        return Mark("square", radius, ROBOT, style.PAPER, radius / 5)
    return Mark("square", 0.8 * radius, style.PAPER, ROBOT, radius / 3)


def selection(
    network: Network,
    fsts: Sequence[FST] | None,
    previous: Sequence[FST] | None = None,
    *,
    battery: bool = True,
    spare: Sequence[FST] = (),
    robots: Move | None = None,
) -> Scene:
    """Any choice of FSTs, with its islands, cycles and changes. None shows the terminals alone."""
    if not isinstance(battery, Real | np.bool_):
        raise InputError(
            "battery says whether to show the levels: give True or False. To draw other levels, "
            "pass network.with_battery(levels)."
        )
    covered = set(range(len(network))) if fsts is None else reached(fsts, network.source)
    fsts = fsts or ()
    now = segments(fsts)
    before = now if previous is None else segments(previous)
    adrift = segments(fst for fst in fsts if fst.terminals[0] not in covered)
    strokes = {
        "cycle": on_cycles(fsts),
        "spare": segments(spare) - now,
        "removed": before - now,
        "link": (now & before) - adrift,
        "added": now - before - adrift,
        "island": adrift,
    }
    drawn = {kind: sorted(found) for kind, found in strokes.items() if found}
    return Scene(network, drawn, _junctions(fsts), covered, network.source, battery, robots)


def move_to(plan: Plan, previous: Plan | None = None) -> Move | None:
    """How any robots came to `plan` from `previous`. With none, they start where they stand."""
    if plan.swarm is None:
        return None
    still = plan.swarm.move(plan.swarm.standing(plan.network, plan.positions), plan.fsts)
    if previous is None:
        return still
    start = still.start.copy()
    known = plan.swarm.standing(plan.network, previous.positions)[: len(start)]
    start[: len(known)] = known
    return still._replace(start=start)


def move_at(plans: Sequence[Plan], step: int) -> Move | None:
    """Any robots' move at `step` of a run, counted from 1. They set out from the source."""
    plan = plans[step - 1]
    return move_to(plan, plans[step - 2] if step > 1 else replace(plan, positions=None))


def shape(network: Network, fsts: Sequence[FST]) -> Scene:
    """FSTs as pure geometry: no batteries and no source, so nothing is an island."""
    held = {j for fst in fsts for j in fst.terminals}
    return Scene(network, {"link": sorted(segments(fsts))}, _junctions(fsts), held, None, False)


def segments(fsts: Iterable[FST]) -> set[Segment]:
    """The straight pieces of `fsts`."""
    return {segment for fst in fsts for segment in fst.segments}


def on_cycles(fsts: Sequence[FST]) -> set[Segment]:
    """The straight pieces that some cycle runs along."""
    if sum(len(fst.terminals) - 1 for fst in fsts) == sum(len(g) - 1 for g in components(fsts)):
        return set()
    graph = nx.MultiGraph()
    for i, fst in enumerate(fsts):
        nodes = [*fst.terminals, *((i, point) for point in fst.steiner_points)]
        for (a, b), segment in zip(fst.edges, fst.segments, strict=True):
            graph.add_edge(nodes[a], nodes[b], segment=segment)
    graph.remove_edges_from(list(nx.bridges(graph)))
    return {segment for *_, segment in graph.edges(data="segment")}


def key(scenes: Sequence[Scene], always: Iterable[str] = ()) -> Key:
    """What needs explaining in `scenes`. `always` names more: strokes, "junction" or "left out"."""
    kinds = {kind for scene in scenes for kind in scene.strokes}.union(always)
    battery = any(scene.battery for scene in scenes)
    colour = style.MUTED if battery else style.BLUE
    entries: Key = {}
    if any(scene.source is not None for scene in scenes):
        entries["source"] = (style.source_mark(4.5),)
    if battery:
        scale = tuple(Mark("circle", 4.5, c, c, 0) for c in style.BATTERY_SCALE)
        entries["battery, empty to full"] = scale
    if "left out" in kinds or any(len(scene.covered) < len(scene.network) for scene in scenes):
        entries["covered"] = (style.terminal_mark(colour, 5, True),)
        entries["not covered"] = (style.terminal_mark(colour, 5, False),)
    elif not battery:
        entries["terminal"] = (style.terminal_mark(colour, 5, True),)
    if "junction" in kinds or any(scene.junctions for scene in scenes):
        entries["Steiner point"] = (style.junction_mark(6.5),)
    if moves := [scene.robots for scene in scenes if scene.robots]:
        entries["robot"], entries["spare robot"] = (
            (robot_mark(3.5, True),),
            (robot_mark(3.5, False),),
        )
        if kinds & {"added", "removed"} or any(move.distances.any() for move in moves):
            entries[TRAIL.meaning] = TRAIL
    for kind in ("added", "removed", "island", "cycle", "spare"):
        if kind in kinds:
            entries[STROKES[kind].meaning] = STROKES[kind]
    return entries


def _junctions(fsts: Sequence[FST]) -> list[Point]:
    return [point for fst in fsts for point in fst.steiner_points]
