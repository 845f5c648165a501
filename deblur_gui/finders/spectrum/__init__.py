"""Straight motion and defocus, from a photo's spectrum."""
