"""A microscope's 3-D PSF, from its optics or from beads."""
