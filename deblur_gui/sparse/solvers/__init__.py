"""Sparse coding: matching pursuit, the lasso, and shrinkage within groups."""
