"""Pools of candidate FSTs, from the terminals' positions alone."""

from .pools import KINDS, candidates

__all__ = ["KINDS", "candidates"]
