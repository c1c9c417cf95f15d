"""The merit-order rule: Numba kernels that turn a few knobs into a whole decision."""
