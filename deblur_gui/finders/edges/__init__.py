"""Kernels of any shape, from a photo's edges and from the streaks of its lights."""
