"""Errors that a user can cause. Each message is one sentence that names the cause and the way out."""


class DeblurError(ValueError):
    """Input that cannot be used."""


class FileError(DeblurError, OSError):
    """A file that cannot be read or written."""
