"""The blur as stars or beads show it."""
