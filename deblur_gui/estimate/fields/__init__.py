"""Fitting a blur that differs over the frame."""
