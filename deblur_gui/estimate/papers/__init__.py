"""The published blind methods that use a dictionary: those of Lou, Hu and Yin and their colleagues."""
