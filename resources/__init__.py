"""Bundled dictionaries, lessons and the icon."""
