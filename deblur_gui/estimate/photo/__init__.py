"""What is measured of a photo before any kernel is known."""
