"""Finding an unknown blur: estimators propose candidates, one predictor scores them, and one rule selects."""
