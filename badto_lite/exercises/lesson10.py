"""Your own network: three rules that a real site might bring."""

from functools import partial

import cvxpy as cp
import numpy as np

from .. import formulation as F
from .exercise import Answer, exercise
from .judging import Choice, covered_by, judge_rows, models, named, trees

__all__ = ["must_cover", "one_crossing", "one_per_zone"]


def _judge_must_cover(answer: Answer) -> None:
    def rule(model: F.Model, level: float, fsts: Choice) -> tuple[bool, str]:
        out = set(range(model.n)) - covered_by(model, fsts)
        missed = [j for j in out if model.network.battery[j] < level]
        return not missed, f"it leaves out {named(missed)} strictly below {level} %"

    for model in models():
        for level in 50, 30, 1:
            judge_rows(model, answer(model, level), trees(model), partial(rule, model, level))


@exercise(
    _judge_must_cover,
    "model.network.battery holds this step's levels. Which terminals are below `level`?",
    "Terminal j is covered when model.z[j] == 0. Write one such row for each of them.",
)
def must_cover(model: F.Model, level: float) -> F.Constraints:
    return [model.z[j] == 0 for j in np.flatnonzero(model.network.battery < level)]


def _judge_one_per_zone(answer: Answer) -> None:
    def rule(model: F.Model, zones: list[list[int]], fsts: Choice) -> tuple[bool, str]:
        dark = [zone for zone in zones if covered_by(model, fsts).isdisjoint(zone)]
        if dark:
            return False, f"it covers nothing in the zone {dark[0]}"
        return True, f"it covers a terminal in each of the zones {zones}"

    for model in models():
        for zones in [[3, 4]], [[0, 1], [3, 4]], [[1], [0, 3, 4]]:
            judge_rows(model, answer(model, zones), trees(model), partial(rule, model, zones))


@exercise(
    _judge_one_per_zone,
    "Write one row per zone. model.z[zone] picks out its terminals.",
    "cp.sum(1 - model.z[zone]) counts those that are covered.",
)
def one_per_zone(model: F.Model, zones: list[list[int]]) -> F.Constraints:
    return [cp.sum(1 - model.z[zone]) >= 1 for zone in zones]


def _judge_one_crossing(answer: Answer) -> None:
    def rule(road: float, fsts: Choice) -> tuple[bool, str]:
        count = sum((p[0] < road) != (q[0] < road) for fst in fsts for p, q in fst.segments)
        return count <= 1, f"its count of segments across the road at x = {road} is {count}"

    for model, roads in zip(models(), [(9, 30.5, 55), (2.5, 5.5, 8.5)], strict=True):
        for road in roads:
            judge_rows(model, answer(model, road), trees(model), partial(rule, road))


@exercise(
    _judge_one_crossing,
    "Geometry goes into the coefficients: first count, in plain Python, each FST's crossings.",
    "fst.segments holds pairs of points (p, q). One crosses if p[0] and q[0] straddle the road.",
    "One FST can cross twice. Put the counts in an array, and limit counts @ model.x.",
)
def one_crossing(model: F.Model, road: float) -> F.Constraints:
    crossings = [sum(p[0] < road < q[0] for p, q in fst.segments) for fst in model.pool]
    return [np.array(crossings) @ model.x <= 1]
