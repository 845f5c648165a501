"""Deconvolution in 3-D."""
