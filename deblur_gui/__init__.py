"""Makes blurred photos sharp with sparse dictionaries."""
