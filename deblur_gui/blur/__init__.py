"""Kernels, convolution with an unobserved margin, and noise."""
