"""Lessons: their files, words and formulas, and a student's work."""
