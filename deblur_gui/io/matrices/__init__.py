"""Arrays of numbers in text and in MATLAB's files."""
