"""The Blur panel and the ways to edit a kernel."""
