"""Images, kernels and recipes on disk."""
