"""Parts of a photo that have blurs of their own, and the look that is laid over the result."""
