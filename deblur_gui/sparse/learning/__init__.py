"""Learning dictionaries: raw patches, K-SVD and Gaussian mixtures."""
