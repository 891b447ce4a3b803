"""Battery-aware Steiner networks: the library under the course."""

import sys

from . import formulation, plots
from .engines import solve, trees
from .engines.trees import spanning_tree, steiner_tree
from .errors import InputError, Notice
from .export import save
from .files import example, load, read_fsts
from .fst import FST
from .geometry import candidates
from .modelling import branching
from .modelling import constraints as rows
from .modelling.branching import search_tree
from .network import Network, random_network
from .plan import Plan, Tree
from .scheduling import schedule
from .settings import Settings
from .simulation import Run, simulate
from .studies import Comparison, Method, compare, grid, study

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
    "Tree",
    "candidates",
    "compare",
    "example",
    "formulation",
    "grid",
    "load",
    "plots",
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
]

# Modules that have moved still import by the names under which they were released.
sys.modules.update(
    {f"{__name__}.branching": branching, f"{__name__}.rows": rows, f"{__name__}.trees": trees}
)
