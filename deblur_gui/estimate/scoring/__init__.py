"""Trying each candidate on windows of the photo, and predicting its gain."""
