"""The ways to find an unknown blur."""
