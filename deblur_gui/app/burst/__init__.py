"""Merging a burst in the window: its frames, their strip, and the job."""
