"""Writing a file so that a failure leaves the old one, or nothing, behind."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import FileError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file beside `path`, which takes its place only once it is written whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "the file is read-only")
        with draft.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # a new file has no mode to keep, and some file systems have none at all
            shutil.copymode(target, draft)
        draft.replace(target)
    except FileError:
        raise
    except OSError as error:
        cause = (error.strerror or str(error)).lower() if target.parent.is_dir() else "the folder does not exist"
        raise FileError(f"Cannot save “{target.name}” in {target.parent}: {cause}; choose another place.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: PathLike) -> None:
    """Raise `FileError` now, before long work, if nothing can be saved at `path`."""
    with suppress(_Abandoned), replacing(path):
        raise _Abandoned


class _Abandoned(Exception):
    pass


def read_bytes(path: PathLike, limit: int, what: str) -> bytes:
    """The content of a small file. `what` names its kind in errors, as in "a recipe"."""
    name = Path(path).name
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise FileError(f"“{name}” is too large to be {what}: the limit is {limit / 2**20:g} MB.")
            content = file.read(limit)
    except FileError:
        raise
    except OSError as error:
        raise FileError(f"Cannot open “{name}”: {(error.strerror or str(error)).lower()}.") from error
    if not content:
        raise FileError(f"“{name}” is empty, so it is not {what}.")
    return content
