"""Trajectories, their audit, and the evaluation of controllers."""
