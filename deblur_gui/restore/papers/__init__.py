"""The methods of Lou et al. and of Perrone et al."""
