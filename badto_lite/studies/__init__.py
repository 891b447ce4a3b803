"""Comparing methods: side by side on one layout, or over many layouts."""

from .comparing import Comparison, Method, compare, grid, paper_methods, study

__all__ = ["Comparison", "Method", "compare", "grid", "paper_methods", "study"]
