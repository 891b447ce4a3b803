"""Moving the robots: whole robots, an assignment with a range, determinants, and a flow."""

from itertools import combinations, permutations
from math import ceil, inf

import cvxpy as cp
import networkx as nx
import numpy as np

from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import as_number, as_truth, close
from badto_lite.exercises.prediction import Prediction
from badto_lite.network import Floats

__all__ = ["as_flow", "is_totally_unimodular", "travel_within_range", "whole_robots"]


def _judge_whole_robots(answer: Answer) -> None:
    cases: list[tuple[list[float], float, list[int]]] = [
        ([50, 50, 50], 40, [2, 2, 2]),
        ([24, 12], 12, [2, 1]),
        ([0.5, 7, 2.1, 0.1], 2, [1, 4, 2, 1]),
    ]
    for lengths, span, each in cases:
        got = as_number(answer(np.array(lengths, float), span))
        if got != sum(each):
            why = " A robot cannot bend round a corner, so round each segment up before you add."
            raise Wrong(
                f"At a span of {span}, segments of {lengths} take {each} robots, which is "
                f"{sum(each)} in all, not {got:g}.{why * (got < sum(each))}"
            )


@exercise(
    _judge_whole_robots,
    "One segment takes its length divided by the span, rounded up.",
    "ceil, from math, rounds up. Do that for each segment, and then add.",
)
def whole_robots(lengths: Floats, span: float) -> int:
    return sum(ceil(length / span) for length in lengths)


def _best_moves(distance: Floats, reach: float = inf) -> list[float]:
    """The move to each place in the shortest assignment, found by trying them all."""
    robots, places = distance.shape
    ways = (distance[order, range(places)] for order in permutations(range(robots), places))
    return min((moves.tolist() for moves in ways if moves.max() <= reach), key=sum)


def _listed(moves: list[float]) -> str:
    return " + ".join(f"{move:g}" for move in moves) + f" = {sum(moves):g}"


def _judge_travel_within_range(answer: Answer) -> None:
    cases: list[tuple[list[list[float]], float]] = [
        ([[1, 6], [5, 8]], 6),
        ([[1, 4, 9], [2, 7, 9], [9, 9, 6.5], [8, 5, 3]], 20),
        ([[0, 4, 9], [4, 7, 9], [9, 9, 2], [8, 9, 1]], 6.5),
    ]
    for rows, reach in cases:
        distance = np.array(rows, float)
        got, moves = as_number(answer(distance.copy(), reach)), _best_moves(distance, reach)
        if close(got, sum(moves)):
            continue
        why = ""
        if close(got, sum(_best_moves(distance))):
            why = " Yours lets a robot go beyond its range."
        elif got < sum(moves):
            why = (
                " Is every place filled, by robots that fill one place each? And is y held at 0 "
                "for a pair that is too far apart? A limit on distance times y lets part of a "
                "robot go."
            )
        raise Wrong(
            f"With the distances {rows} and a range of {reach}, the least travel is "
            f"{_listed(moves)}, not {got:g}.{why}"
        )


@exercise(
    _judge_travel_within_range,
    "Start from the assignment LP. There may be spare robots, so a robot fills at most one place.",
    "A pair that is too far apart must have y[k, p] = 0.",
    "distance <= reach is an array of 1s and 0s, which can serve as an upper bound on y.",
)
def travel_within_range(distance: Floats, reach: float) -> float:
    y = cp.Variable(distance.shape, nonneg=True)
    constraints = [cp.sum(y, axis=0) == 1, cp.sum(y, axis=1) <= 1, y <= (distance <= reach)]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distance, y))), constraints).solve(cp.HIGHS)


def _judge_is_totally_unimodular(answer: Answer) -> None:
    cases = [
        ([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], ""),
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], "its own determinant is 2"),
        ([[1, 1], [1, 2]], "the entry 2 is a submatrix of size 1"),
        ([[-1, 0, -1], [1, -1, 0], [0, 1, 1]], ""),
        ([[1, 0, 1], [0, 0, 0], [1, 0, -1]], "its four corners have the determinant -2"),
        ([[0, 0], [1, 1], [-1, 1]], "its last two rows have the determinant 2"),
        ([[0, 1, 1], [0, -1, 1]], "its last two columns have the determinant 2"),
        ([[1, 1, 0], [-1, 1, 0], [0, 0, 0]], "its top left 2 by 2 has the determinant 2"),
    ]
    for rows, flaw in cases:
        if as_truth(answer(np.array(rows, float))) == bool(flaw):
            if flaw:
                raise Wrong(f"{rows} is not totally unimodular: {flaw}.")
            raise Wrong(
                f"{rows} is totally unimodular: every square submatrix has a determinant of "
                "-1, 0 or 1."
            )


@exercise(
    _judge_is_totally_unimodular,
    "For each size, combinations(range(len(A)), size) gives every choice of that many rows.",
    "A[np.ix_(rows, columns)] is the submatrix, and np.linalg.det gives its determinant.",
    "A determinant may come back as 0.9999999999999998, so round it to a few places.",
)
def is_totally_unimodular(A: Floats) -> bool:
    height, width = A.shape
    for size in range(1, height + 1):
        for rows in combinations(range(height), size):
            for columns in combinations(range(width), size):
                if round(np.linalg.det(A[np.ix_(rows, columns)]), 6) not in (-1, 0, 1):
                    return False
    return True


def _judge_as_flow(answer: Answer) -> None:
    cases = [
        [[2, 5], [1, 2]],
        [[9, 7], [1, 2], [2, 8]],
        [[1, 3, 2], [8, 7, 9], [9, 6, 8], [7, 9, 5], [9, 9, 9]],
    ]
    for rows in cases:
        graph, moves = answer(np.array(rows)), _best_moves(np.array(rows))
        if not isinstance(graph, nx.DiGraph):
            raise Wrong(f"Return an nx.DiGraph. Yours returned {str(graph)[:80]}.")
        given = f"With {len(rows)} robots and {len(moves)} places"
        try:
            surplus = -sum(demand for _, demand in graph.nodes(data="demand", default=0))
            got = nx.min_cost_flow_cost(graph)
        except nx.NetworkXUnfeasible:
            why = f"its demands add up to {-surplus:g}, not 0. Where do the spare robots go?"
            if not surplus:
                why = "no flow meets its demands. A supply is negative, and arcs lead away from it."
            raise Wrong(f"{given}, your graph has no solution: {why}") from None
        except (nx.NetworkXException, TypeError) as error:
            raise Wrong(f"{given}, NetworkX cannot solve your graph: {error}.") from None
        if not close(got, sum(moves)):
            why = "" if got else " NetworkX reads an arc's cost from its weight=."
            raise Wrong(
                f"With the distances {rows}, the least travel is {_listed(moves)}, but the "
                f"cheapest flow in your graph costs {got:g}.{why}"
            )


@exercise(
    _judge_as_flow,
    'Give each robot a node with demand=-1, and each place one with demand=1: ("robot", k), say.',
    "Join each robot to each place by an arc whose weight is the distance.",
    "Supply must equal demand. Add one node that takes all the spare robots, at no cost.",
)
def as_flow(distance: Floats) -> nx.DiGraph:
    robots, places = distance.shape
    graph = nx.DiGraph()
    graph.add_node("spare", demand=robots - places)
    graph.add_nodes_from([("place", p) for p in range(places)], demand=1)
    for k in range(robots):
        graph.add_node(("robot", k), demand=-1)
        graph.add_edge(("robot", k), "spare", weight=0)
        for p in range(places):
            graph.add_edge(("robot", k), ("place", p), weight=distance[k, p])
    return graph


# ---- Predictions

nearest_first = Prediction(
    "Here is a rule: find the robot and the empty place that are closest together, send that "
    "robot there, and repeat. Does it give the least total travel?",
    {
        "Always": "A short move now can take the only robot that was near some other place.",
        "Only if all the points lie on one line": (
            "It can fail even on a line, with just two robots, as the next cell shows."
        ),
        "Not even on a line": (
            "A short move now can take the only robot that was near some other place. Two robots "
            "on a line are enough to show it."
        ),
    },
    right="Not even on a line",
)

split_robots = Prediction(
    "Nothing in this LP says that y must be 0 or 1, so it may send half a robot to one place and "
    "half to another. How many robots will the solver split?",
    {
        "None": "And that is no luck: every vertex, or corner, of this LP is an integer point.",
        "One or two": (
            "That is what one more constraint will do, later in this lesson. As it stands, every "
            "vertex of this LP is an integer point."
        ),
        "Most of them": (
            "Many relaxations are like that, but every vertex of this one is an integer point."
        ),
    },
    right="None",
)
