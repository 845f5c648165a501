"""Wiener's filter, total variation and Richardson-Lucy."""
