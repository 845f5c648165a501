"""Writing a file so that a failure leaves the old one, or nothing, behind."""

import os
import secrets
import shutil
import sys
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
        if target.exists() and not target.is_file():
            raise OSError(0, "that is a folder" if target.is_dir() else "that is not an ordinary file")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "the file is read-only")
        with draft.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            _inherit(target, draft)
        draft.replace(target)
    except FileError:
        raise
    except OSError as error:
        cause = (error.strerror or str(error)).lower() if target.parent.is_dir() else "the folder does not exist"
        raise FileError(f"Cannot save “{target.name}” in {target.parent}: {cause}; choose another place.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _inherit(old: Path, new: Path) -> None:
    """Copy the owner, the extended attributes and the mode, as far as the system and the user's rights allow."""
    if sys.platform != "win32":
        for owner in ((-1, old.stat().st_gid), (old.stat().st_uid, -1)):
            with suppress(OSError):
                os.chown(new, *owner)
    if sys.platform == "linux":
        with suppress(OSError):
            for name in os.listxattr(old):
                with suppress(OSError):
                    os.setxattr(new, name, os.getxattr(old, name))
    with suppress(OSError):
        shutil.copymode(old, new)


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
