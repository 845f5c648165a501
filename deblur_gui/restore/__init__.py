"""Undoing a known blur: the pipeline that all methods share, and the methods, listed in `table`."""
