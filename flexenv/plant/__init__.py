"""The plant: Numba kernels that repair a decision, balance it and settle it."""
