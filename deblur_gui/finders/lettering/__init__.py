"""Finding the blur of a photo that is mostly lettering."""
