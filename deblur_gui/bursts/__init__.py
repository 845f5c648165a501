"""Merging several shaken frames of one scene into one sharp photo."""
