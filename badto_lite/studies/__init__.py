"""Comparing methods: side by side on one layout, or over many layouts."""

from .comparing import Comparison, compare, study
from .methods import Method, grid, paper_methods
from .pairs import paired

__all__ = ["Comparison", "Method", "compare", "grid", "paired", "paper_methods", "study"]
