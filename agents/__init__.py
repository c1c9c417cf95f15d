"""Learned policies: training with Stable-Baselines3, and inference with NumPy alone."""
