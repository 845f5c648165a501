"""Finding the pixels that say nothing of the scene, because the blur never touched them."""
