"""Trains the bundled networks from the simulated camera. The application never imports this. See docs/training.md."""
