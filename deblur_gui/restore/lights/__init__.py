"""Clipped lights, stars, and keeping the light of a measurement."""
