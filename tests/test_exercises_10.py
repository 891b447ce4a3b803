"""Lesson 10's judges: they refuse each slip, and take right answers however they are written."""

import math
import runpy
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from mutation import assert_judged

import badto_lite as bl
from badto_lite.exercises import lesson10 as ex
from badto_lite.files import example_path

EQUIVALENT = {
    "must_cover": {"model.z[j] == 0 -> model.z[j] <= 0": "z is never negative"},
    "offset": {
        f"111000 * ({change}) -> {metres} * ({change})": "a degree is only about 111,000 m"
        for change in ("end_lat - lat", "end_lon - lon")
        for metres in (110999, 111001)
    },
    "one_crossing": {
        "np.array(crossings) -> crossings": "CVXPY takes a list",
        "p[0] < road -> p[0] <= road": "no point lies on the road",
        "q[0] < road -> q[0] <= road": "no point lies on the road",
    },
}


@pytest.mark.parametrize("name", ex.__all__)
def test_mutants_are_refused(name):
    assert_judged(getattr(ex, name), EQUIVALENT.get(name, {}))


def on_a_sphere(start, end):
    lon, lat = np.radians(np.subtract(end, start)) * 6_371_000
    return np.array([lon * math.cos(math.radians((start[1] + end[1]) / 2)), lat])


def crossings(model, road):
    return [sum((p[0] - road) * (q[0] - road) < 0 for p, q in f.segments) for f in model.pool]


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("offset", on_a_sphere),
        ("offset", lambda a, b: (float(v) for v in on_a_sphere(a, b))),
        ("steady_cover", lambda n, charge, drain: np.float64(n * drain + charge - drain) / charge),
        ("must_cover", lambda m, level: (m.network.battery < level).astype(int) @ m.z == 0),
        (
            "must_cover",
            lambda m, level: (m.z[j] <= (b >= level) for j, b in enumerate(m.network.battery)),
        ),
        ("one_per_zone", lambda m, zones: [[cp.sum(m.z[zone]) <= len(zone) - 1] for zone in zones]),
        (
            "one_crossing",
            lambda m, road: sum(k * x for k, x in zip(crossings(m, road), m.x, strict=True)) <= 1,
        ),
    ],
)
def test_other_right_answers(name, answer):
    feedback = getattr(ex, name).check(answer)
    assert feedback.passed, feedback


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("offset", lambda a, b: 111_000 * np.subtract(b, a), "cosine of the latitude"),
        ("offset", lambda a, b: 111_000 * np.subtract(b, a) * [np.cos(a[1]), 1], "radians"),
        ("offset", lambda a, b: on_a_sphere(a, b)[::-1], "East comes first"),
        ("offset", lambda a, b: on_a_sphere(b, a), "Take the start from the end"),
        ("offset", lambda a, b: abs(on_a_sphere(a, b)), "-278 m east"),
        ("offset", lambda a, b: math.hypot(*on_a_sphere(a, b)), "a pair"),
        ("steady_cover", lambda n, charge, drain: n * drain / charge, "one is the source"),
        ("steady_cover", lambda n, c, d: math.ceil(1 + (n - 1) * d / c), "need not be whole"),
        ("must_cover", lambda m, level: [m.z[np.argmin(m.network.battery)] == 0], "this choice"),
        ("one_per_zone", lambda m, zones: [m.z[zone[0]] == 0 for zone in zones], "forbid"),
        ("one_crossing", lambda m, road: [np.sign(crossings(m, road)) @ m.x <= 1], "is 2"),
    ],
)
def test_slips_are_explained(name, answer, words):
    feedback = getattr(ex, name).check(answer)
    assert not feedback.passed and words in str(feedback)


def test_the_map_is_what_its_recipe_makes_and_loads_as_rows_30_m_apart():
    recipe = runpy.run_path(str(Path(__file__).parents[1] / "data/make.py"))["orchard"]
    assert example_path("orchard").read_text() == recipe()
    site = bl.example("orchard")
    planted = 30 * np.array([(j % 6 - 2.5, j // 6 - 2) for j in range(30)])
    assert site.points == pytest.approx(planted, abs=0.7)
    assert site.names[site.source] == "Shed" and len(set(site.battery)) > 10


def test_the_folded_answers():
    site, settings = bl.example("orchard"), bl.Settings(budget=2.5, priority="weakest_first")

    def lowest(source, pool):
        network = bl.Network(site.points, site.battery, site.names.index(source))
        run = bl.simulate(network, settings, pool=pool, progress=False)
        return run.batteries().iloc[-1].min()

    assert lowest("Shed", "mst") == 14
    assert [lowest("Shed", "thinned"), lowest("A1", "thinned")] == pytest.approx([70, 70], abs=4)
