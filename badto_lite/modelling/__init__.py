"""Tools for any CVXPY model. Nothing here knows of batteries."""
