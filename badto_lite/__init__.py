"""Battery-aware Steiner networks: the library under the course."""

from .errors import InputError, Notice
from .fst import FST
from .network import Network, random_network
from .plan import Plan, Tree
from .settings import Settings

__all__ = ["FST", "InputError", "Network", "Notice", "Plan", "Settings", "Tree", "random_network"]
