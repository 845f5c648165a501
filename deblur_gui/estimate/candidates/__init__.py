"""The estimators, which propose candidates. None knows of the predictor, or of the selection."""
