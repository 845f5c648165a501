"""What a file becomes once it is read: a picture or a stack."""
