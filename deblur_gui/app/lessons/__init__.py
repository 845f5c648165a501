"""Lessons in the window: running a step, marking its exercise, and writing a new one."""
