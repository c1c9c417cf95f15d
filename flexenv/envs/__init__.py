"""Gymnasium environments, single and vector, over one set of kernels."""
