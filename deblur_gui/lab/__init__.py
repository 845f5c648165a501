"""Experiments where the truth is known: simulated blur, scores, comparisons and lessons."""
