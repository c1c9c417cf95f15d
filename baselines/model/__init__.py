"""CVXPY components, one file per constraint family."""
