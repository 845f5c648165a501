"""The Photo workspace: opening, restoring, keeping and saving results."""
