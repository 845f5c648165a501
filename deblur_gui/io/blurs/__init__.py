"""Kernels, fields and PSFs as files."""
