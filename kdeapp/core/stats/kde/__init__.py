"""The kernel density estimator: kernels, grids, binning, boundaries and direct sums."""
