"""Stacks of planes, and volumes with a 3-D PSF."""
