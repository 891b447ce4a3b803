"""Battery-aware Steiner networks: the library under the course."""

import sys

from . import formulation, plots, policies
from .engines import solve, trees
from .engines.trees import spanning_tree, steiner_tree
from .engines.written import explain_step
from .errors import InputError, Notice
from .export import save, waypoints
from .export.runs import load_run
from .files import example, load, read_fsts
from .fst import FST
from .geometry import candidates
from .modelling import branching, explain
from .modelling import constraints as rows
from .modelling.branching import search_tree
from .network import Network, random_network
from .plan import Plan, Tree
from .scheduling import schedule
from .settings import Settings
from .simulation import Run, simulate
from .studies import Comparison, Method, compare, grid, paired, study
from .studies.sizing import Sizing, fewest_robots
from .swarm.robots import Swarm
from .world import World

__all__ = [
    "Comparison",
    "FST",
    "InputError",
    "Method",
    "Network",
    "Notice",
    "Plan",
    "Run",
    "Settings",
    "Sizing",
    "Swarm",
    "Tree",
    "World",
    "candidates",
    "compare",
    "example",
    "explain",
    "explain_step",
    "fewest_robots",
    "formulation",
    "grid",
    "load",
    "load_run",
    "paired",
    "plots",
    "policies",
    "random_network",
    "read_fsts",
    "save",
    "search_tree",
    "schedule",
    "simulate",
    "solve",
    "spanning_tree",
    "steiner_tree",
    "study",
    "waypoints",
]

# Modules that have moved still import by the names under which they were released.
sys.modules.update(
    {f"{__name__}.branching": branching, f"{__name__}.rows": rows, f"{__name__}.trees": trees}
)
