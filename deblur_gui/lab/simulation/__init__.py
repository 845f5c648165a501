"""Blurred photos whose truth is known."""
