"""Patches, pursuit, stitching and dictionaries."""
