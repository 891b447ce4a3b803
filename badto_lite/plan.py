"""Results: a tree of FSTs, and the plan that one step of the model chooses."""

import math
from dataclasses import dataclass, field

import networkx as nx

from .fst import FST, Point, covered_by
from .network import Network
from .swarm.robots import Swarm


@dataclass(frozen=True, repr=False)
class Tree:
    """FSTs that join all of a network's terminals, from `steiner_tree` or `spanning_tree`.

    Attributes
    ----------
    network : Network
    fsts : tuple of FST
    length : float
        In the network's own units.

    Examples
    --------
    >>> import badto_lite as bl
    >>> tree = bl.spanning_tree(bl.Network([(0, 0), (3, 0), (0, 4)]))
    >>> len(tree.fsts), tree.length
    (2, 7.0)
    """

    network: Network
    fsts: tuple[FST, ...]
    length: float

    def to_networkx(self) -> nx.Graph:
        """The tree as a graph, like `Plan.to_networkx`."""
        return _graph(self.network, self.fsts)

    def _repr_png_(self) -> bytes:
        from .plots import display

        return display.picture(self)

    def __repr__(self) -> str:
        return f"<Tree of {len(self.fsts)} FSTs, length {self.length:.6g}>"


@dataclass(frozen=True, repr=False)
class Plan:
    """One step's choice, from `solve`: a single tree that holds the source and fits the budget.

    Attributes
    ----------
    network : Network
        The terminals, with their batteries before this step's charging.
    fsts : tuple of FST
        The chosen FSTs.
    covered : tuple of int
        The terminals that they join, in order, the source included.
    length : float
        Their total length, normalised.
    objective : float
        Length + battery term + transition cost, and any terms of yours and cost of travel.
    gap : float
        How far the best possible objective may lie below, as a fraction of max(abs(objective), 1).
    engine : str
        What chose it: "diagram" or "milp"; or "schedule" or "policy", which claim nothing of one
        step alone, so that the gap is infinite.
    budget : float
        What it was allowed: normalised length, or with a swarm, robots.
    robots, travel, positions, swarm
        With a swarm: the robots in use, how far they all moved, and each robot's (x, y), in
        the network's own units.

    Examples
    --------
    >>> import badto_lite as bl
    >>> plan = bl.solve(bl.Network([(0, 0), (3, 4)], battery=20))
    >>> plan.covered, plan.length, plan.objective, plan.optimal
    ((0, 1), 1.0, -7.0, True)
    """

    network: Network
    fsts: tuple[FST, ...]
    covered: tuple[int, ...]
    length: float
    objective: float
    gap: float
    engine: str
    budget: float | None = field(default=None, compare=False)
    robots: int | None = None
    travel: float | None = None
    positions: tuple[Point, ...] | None = None
    swarm: Swarm | None = None

    @property
    def searched(self) -> bool:
        """Whether an engine sought the best plan for this step, so that the gap says something."""
        return self.engine not in ("schedule", "policy")

    @property
    def optimal(self) -> bool:
        """Whether it is proven that the pool holds no better plan."""
        return self.gap == 0

    def to_networkx(self) -> nx.Graph:
        """The plan as a graph, whose nodes have `pos` and `kind`, and whose edges have `length`.

        Lengths are in the network's own units. Covered terminals keep their numbers, and also have
        `name` and `battery`. Steiner points are "s0", "s1", ...

        >>> import badto_lite as bl
        >>> list(bl.solve(bl.Network([(0, 0), (3, 4)])).to_networkx().edges(data="length"))
        [(0, 1, 5.0)]
        """
        return _graph(self.network, self.fsts)

    def _repr_png_(self) -> bytes:
        from .plots import display

        return display.picture(self)

    def __repr__(self) -> str:
        proof = "optimal" if self.optimal else f"not proven optimal, gap {self.gap:.2%}"
        if not self.searched:
            proof = "part of a schedule" if self.engine == "schedule" else "chosen by a policy"
        return (
            f"<Plan covering {len(self.covered)} of {len(self.network)} terminals, "
            f"length {self.length:.3f}, objective {self.objective:.3f}, {proof}>"
        )


def edge_changes(before: Plan, after: Plan) -> int:
    """The paper's count of changed edges, which sees an FST as a star from its first terminal."""

    def stars(fsts: set[FST]) -> set[frozenset[int]]:
        return {frozenset((f.terminals[0], j)) for f in fsts for j in f.terminals[1:]}

    removed, added = _switched(before, after)
    return len(stars(removed) ^ stars(added))


def segment_changes(before: Plan, after: Plan) -> int:
    """The straight segments that are really built or removed between two plans."""
    old, new = ({s for fst in fsts for s in fst.segments} for fsts in _switched(before, after))
    return len(old ^ new)


def _switched(before: Plan, after: Plan) -> tuple[set[FST], set[FST]]:
    """The FSTs removed and those added. One that stays, however it is written, is neither."""
    old, new = set(before.fsts), set(after.fsts)
    return old - new, new - old


def _graph(network: Network, fsts: tuple[FST, ...]) -> nx.Graph:
    graph = nx.Graph()
    for j in covered_by(fsts, network.source):
        graph.add_node(
            j,
            pos=tuple(network.points[j].tolist()),
            kind="source" if j == network.source else "terminal",
            name=network.names[j],
            battery=float(network.battery[j]),
        )
    terminals = len(graph)
    for fst in fsts:
        nodes: list[int | str] = list(fst.terminals)
        for point in fst.steiner_points:
            nodes.append(f"s{len(graph) - terminals}")
            graph.add_node(nodes[-1], pos=point, kind="steiner")
        # A user's own FST may be longer than it is drawn, to go round a building, say.
        drawn = [math.dist(fst.points[a], fst.points[b]) for a, b in fst.edges]
        total = math.fsum(drawn)
        for (a, b), length in zip(fst.edges, drawn, strict=True):
            if not math.isclose(total, fst.length, rel_tol=1e-12):
                length = fst.length * (length / total if total else 1 / len(drawn))
            graph.add_edge(nodes[a], nodes[b], length=length)
    return graph
