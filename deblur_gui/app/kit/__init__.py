"""Widgets, plots and colours that the panels share."""
