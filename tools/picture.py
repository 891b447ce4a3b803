"""Make the README's picture: python tools/picture.py"""

from pathlib import Path

import badto_lite as bl

if __name__ == "__main__":
    network = bl.example("paper_like")
    settings = bl.Settings(gamma=0, priority="weakest_first")
    swarm = bl.Swarm(robots=50, span=network.diagonal / 25, travel_cost=0.5)
    run = bl.simulate(network, settings, steps=16, pool="steiner+gabriel", swarm=swarm)
    bl.save(run, Path(__file__).resolve().parents[1] / "docs/run.gif", fps=12)
