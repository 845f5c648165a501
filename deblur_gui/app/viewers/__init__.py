"""Image views that share one zoom and one position."""
