"""A stack in the window: its sliders, channels and side views, its PSF, and the job that restores it."""
