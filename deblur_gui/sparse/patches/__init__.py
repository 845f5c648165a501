"""Cutting, stitching and matching patches."""
