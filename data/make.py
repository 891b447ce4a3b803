"""Write the example layouts beside this script. README.md says what each is for."""

import math
from pathlib import Path

import numpy as np

import badto_lite as bl


def scatter(n: int, seed: int, apart: float, batteries: bool = False) -> bl.Network:
    """Whole-metre positions on a 120 m by 80 m field, far enough `apart` to label, west first."""
    rng = np.random.default_rng(seed)
    points: list[tuple[int, ...]] = []
    while len(points) < n:
        point = tuple(rng.integers(0, [121, 81]).tolist())
        if all(math.dist(point, other) >= apart for other in points):
            points.append(point)
    return bl.Network(sorted(points), rng.integers(5, 96, n) if batteries else None)


def paper_like() -> bl.Network:
    network = bl.random_network(20, seed=20)
    return bl.Network(network.points.round(6), network.battery.round(1))


def campus() -> bl.Network:
    sites = {
        "Plant": (240, 150, 100),
        "Library": (330, 230, 62),
        "Lab": (420, 170, 35),
        "Gym": (540, 250, 18),
        "Pool": (590, 130, 71),
        "Dorm": (450, 30, 48),
        "Cafe": (310, 60, 83),
        "Gate": (130, 20, 55),
        "Clinic": (110, 190, 27),
        "Farm": (10, 330, 8),
        "Chapel": (200, 310, 90),
        "Theatre": (400, 360, 44),
    }
    rows = np.array(list(sites.values()))
    return bl.Network(rows[:, :2], rows[:, 2], names=sites)


def layouts() -> dict[str, bl.Network]:
    return {
        "paper_like": paper_like(),
        "campus": campus(),
        "triangle": bl.Network([(0, 0), (1, 0), (0.5, math.sqrt(3) / 2)]),
        "square": bl.Network([(0, 0), (1, 0), (1, 1), (0, 1)]),
        "village": scatter(6, seed=1, apart=25),
        "islands": scatter(10, seed=1, apart=16),
        "chain": scatter(7, seed=78, apart=22, batteries=True),
        "junction": bl.Network(
            [(0, 40), (40, 40), (62, 72), (62, 8), (-22, 72), (-52, 50)], [100, 10, 40, 45, 70, 60]
        ),
        "seesaw": bl.Network(
            [(0, 0), (-30, 12), (-58, -6), (-62, 26), (30, -10), (60, 8), (58, -26)],
            [100, 50, 54, 47, 52, 49, 57],
        ),
    }


if __name__ == "__main__":
    for name, network in layouts().items():
        bl.save(network, Path(__file__).with_name(f"{name}.csv"))
