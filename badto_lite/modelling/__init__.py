"""Tools for any CVXPY model. Nothing here knows of batteries."""

from .explaining import Report, explain

__all__ = ["Report", "explain"]
