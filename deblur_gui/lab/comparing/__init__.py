"""Comparing methods, ours and other people's."""
