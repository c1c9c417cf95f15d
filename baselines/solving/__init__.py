"""Solving any CVXPY model, with a record of each solve. Nothing here knows of power systems."""
