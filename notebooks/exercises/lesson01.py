"""Steiner trees and spanning trees: lengths, angles and junctions."""

import math

import cvxpy as cp
import numpy as np

from badto_lite.exercises.exercise import Answer, Wrong, exercise
from badto_lite.exercises.judging import as_number, close
from badto_lite.exercises.prediction import Prediction
from badto_lite.fst import Point
from badto_lite.network import Floats

__all__ = ["angle", "tree_length", "two_junctions"]


def _judge_tree_length(answer: Answer) -> None:
    cases: list[tuple[list[Point], list[tuple[int, int]], list[float]]] = [
        ([(0, 0), (3, 4), (3, 6)], [(0, 1), (1, 2)], [5, 2]),
        ([(5, 12), (-8, 6), (0, 0), (0, -1)], [(2, 0), (1, 2), (2, 3)], [13, 10, 1]),
        ([(1, 1), (1, 3)], [(1, 0)], [2]),
        ([(0, 0), (0, 1.5), (2, 0)], [(0, 2), (2, 1)], [2, 2.5]),  # not the shortest tree
    ]
    for points, edges, sides in cases:
        got = as_number(answer(np.array(points, float), edges))
        if not close(got, sum(sides)):
            squares = close(got, sum(side**2 for side in sides))
            raise Wrong(
                f"The edges {edges} between the points {points} measure {sides}, which makes "
                f"{sum(sides)}, not {got:.4g}." + " You added their squares." * squares
            )


@exercise(
    _judge_tree_length,
    "An edge (j, k) runs from points[j] to points[k].",
    "np.linalg.norm(points[j] - points[k]) is its length. Add these up over the edges.",
)
def tree_length(points: Floats, edges: list[tuple[int, int]]) -> float:
    return sum(float(np.linalg.norm(points[j] - points[k])) for j, k in edges)


def _judge_angle(answer: Answer) -> None:
    for towards_a, towards_b, expected in [
        (0, 90, 90),
        (20, 140, 120),
        (170, -145, 45),
        (80, 10, 70),
        (-60, -112.5, 52.5),  # with the others, one pair straddles each axis
        (-15, 150, 165),
    ]:
        s = np.array([2.0, -1.0])
        a, b = (
            s + reach * np.array([math.cos(math.radians(turn)), math.sin(math.radians(turn))])
            for reach, turn in [(2, towards_a), (3, towards_b)]
        )
        got = as_number(answer(a, s, b))
        if not close(got, expected, 1e-4):
            tip = " That is in radians: convert it." * close(got, math.radians(expected))
            raise Wrong(
                f"Edges that leave s at bearings of {towards_a}° and {towards_b}° meet at "
                f"{expected}°, not {got:.4g}.{tip}"
            )


@exercise(
    _judge_angle,
    "The two edges point along u = a - s and v = b - s.",
    "The cosine of their angle is u @ v, divided by both lengths.",
    "np.arccos gives radians, and np.degrees converts them.",
)
def angle(a: Floats, s: Floats, b: Floats) -> float:
    u, v = a - s, b - s
    cosine = u @ v / (np.linalg.norm(u) * np.linalg.norm(v))
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


def _judge_two_junctions(answer: Answer) -> None:
    for width, height in [(1, 1), (3, 2), (5, 1), (4, 5)]:
        corners = np.array([(0, 0), (0, height), (width, 0), (width, height)], float)
        if width == 3:
            corners = corners @ np.array([(0.6, 0.8), (-0.8, 0.6)]) + 4  # turned and moved
        got, shortest = as_number(answer(*corners)), width + math.sqrt(3) * height
        if not close(got, shortest, 1e-3):
            if close(got, 2 * math.hypot(width, height), 1e-3):
                reason = "That is the two diagonals: it takes two separate junctions to beat them."
            elif got < shortest:
                reason = "Is the edge between the junctions counted, and is a paired with b?"
            else:
                reason = "Join a and b at one junction, and c and d at the other."
            raise Wrong(
                f"For a {width} by {height} rectangle the tree measures {shortest:.4f}, "
                f"not {got:.4f}. {reason}"
            )
    # By Melzak's construction, twice: the equilateral points are (-2√3, 2) and (7 + √3, 2).
    lopsided = [(0, 0), (0, 4), (7, 1), (7, 3)]
    got, shortest = as_number(answer(*np.array(lopsided, float))), 7 + 3 * math.sqrt(3)
    if not close(got, shortest, 1e-3):
        raise Wrong(
            f"On {lopsided} the tree measures {shortest:.4f}, not {got:.4f}. The terminals need "
            "not form a rectangle, so let the solver place the junctions."
        )


@exercise(
    _judge_two_junctions,
    "Use two variables, s and t, each a cp.Variable(2).",
    "There are five edges: a-s, b-s, s-t, c-t and d-t. Minimise the sum of their cp.norm.",
    "problem.solve() returns the optimal value.",
)
def two_junctions(a: Floats, b: Floats, c: Floats, d: Floats) -> float:
    s, t = cp.Variable(2), cp.Variable(2)
    edges = [a - s, b - s, s - t, c - t, d - t]
    return cp.Problem(cp.Minimize(sum(cp.norm(edge) for edge in edges))).solve()


# ---- Predictions

fork_saving = Prediction(
    "Two sides of this triangle measure 2. With a fork in the best place, how much of that wire "
    "can we save?",
    {
        "Less than 5 %": (
            "It does better than that. Try the centre: it is only 0.577 from each corner."
        ),
        "Between 5 and 20 %": (
            "Three wires from the centre measure 0.577 each, which saves 13.4 %. Next, a solver "
            "will look for a better place."
        ),
        "More than 20 %": (
            "That is too much to hope for. The best place is the centre, 0.577 from each corner, "
            "and three such wires save 13.4 %."
        ),
    },
    right="Between 5 and 20 %",
)

widest_angle = Prediction(
    "In a lopsided triangle, one of the three edges at the best junction is much longer than the "
    "others. How wide is the angle between the two short edges?",
    {
        "Narrower than the other two angles": (
            "That would be so if a short edge pulled harder than a long one. But a metre saved is "
            "a metre saved, on any edge."
        ),
        "Wider than the other two angles": (
            "That would be so if a long edge pulled harder, like a stretched spring. But a metre "
            "saved is a metre saved, on any edge."
        ),
        "The same as the other two angles": (
            "The lengths make no difference at all. We shall measure it, and then see why."
        ),
    },
    right="The same as the other two angles",
)

diagonals = Prediction(
    "For the corners of a unit square, the MST measures 3. Are the two diagonals, with a junction "
    "in the centre, the shortest network?",
    {
        "Yes, by symmetry": (
            "They do beat the MST. But they cross at 90°, and any angle below 120° can be "
            "improved. A symmetric problem need not have an equally symmetric answer."
        ),
        "No, the MST is shorter": (
            "The diagonals measure 2.828, so they beat the MST. But they cross at 90°, and so "
            "something beats them too."
        ),
        "No, something beats both": (
            "The diagonals cross at 90°, which is less than 120°. So the centre splits into two "
            "Steiner points."
        ),
    },
    right="No, something beats both",
)
