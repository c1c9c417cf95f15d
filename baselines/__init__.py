"""Optimisation baselines: CVXPY components, controllers and the papers' studies."""
