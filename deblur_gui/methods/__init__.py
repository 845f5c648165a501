"""The ways to undo a known blur."""
