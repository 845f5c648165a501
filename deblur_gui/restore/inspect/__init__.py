"""Looking at what a solver did."""
