"""Images, stacks, blurs and dictionaries as files. Nothing here knows of the methods."""
