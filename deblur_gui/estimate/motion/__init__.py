"""Estimating a kernel of any shape from a photo's edges."""
