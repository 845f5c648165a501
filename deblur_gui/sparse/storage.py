"""The dictionary file: a NumPy ``.npz`` archive with no pickles, described in docs/files.md."""

import functools
import io
import threading

import numpy as np

from ..utils.archives import DAMAGE, unpack
from ..utils.arrays import Array, to_bytes, to_float
from ..utils.bundle import read_resource
from ..utils.errors import FileError
from ..utils.settings import one_of
from .dictionary import Dictionary
from .subsets import Subset, subset, whole_of

FORMAT = "deblur-gui dictionary"
VERSION = 2
"""Version 2 added the kind ``imported``, and ``on`` for a dictionary with some atoms switched off."""

MAX_BYTES = 2**30

BUNDLED = {
    "groups": "Photo groups",
    "plain-groups": "Untuned photo groups",
    "photos": "Photo patches",
    "text": "Printed text",
    "text-groups": "Text groups",
    "texture": "Brick texture",
}
_GROUP_ARRAYS = ("variances", "shares", "families")


_reading = threading.Lock()


def bundled(name: str) -> Dictionary:
    """One of the dictionaries that come with the program. Every thread gets the very same object."""
    with _reading:
        return _read_bundled(name)


@functools.cache
def _read_bundled(name: str) -> Dictionary:
    one_of(BUNDLED, name, "bundled dictionary")
    return decode(read_resource(f"dictionaries/{name}.npz"), name)


def bundled_name(dictionary: Dictionary) -> str | None:
    """The name under which this very dictionary is bundled, if it is."""
    return next(
        (key for key, title in BUNDLED.items() if title == dictionary.name and bundled(key) is dictionary), None
    )


def encode(dictionary: Dictionary) -> bytes:
    """The content of a dictionary's file."""
    whole = whole_of(dictionary)
    arrays = {name: getattr(whole, name) for name in _GROUP_ARRAYS if whole.kind == "structured"}
    arrays |= {"on": dictionary.on.astype(np.uint8)} if isinstance(dictionary, Subset) else {}
    version = VERSION if "on" in arrays or whole.kind == "imported" else 1  # so that older releases open what they can
    arrays |= {"format": FORMAT, "version": version, "kind": whole.kind, "name": whole.name}
    content = io.BytesIO()
    np.savez_compressed(content, atoms=_compact(whole.atoms), **arrays)
    return content.getvalue()


def _compact(atoms: Array) -> Array:
    """The smallest type that holds these atoms exactly."""
    with np.errstate(over="ignore"):
        smaller = (to_bytes(atoms), atoms.astype(np.float16))
    return next((each for each in smaller if np.array_equal(to_float(each), atoms)), atoms)


def decode(content: bytes, file_name: str) -> Dictionary:
    """The dictionary in a file's content; `file_name` is for errors."""
    try:
        arrays = unpack(content, file_name, MAX_BYTES)
        if str(arrays.get("format")) != FORMAT:
            raise FileError(f"“{file_name}” is not a deblur-gui dictionary; make one with Learn or “deblur learn”.")
        if int(arrays["version"]) > VERSION:
            raise FileError(f"“{file_name}” was saved by a newer deblur-gui; update the program to open it.")
        kind, name = str(arrays["kind"]), str(arrays["name"])
        extras = [arrays[each] for each in _GROUP_ARRAYS if kind == "structured"]
        dictionary = Dictionary(kind, to_float(arrays["atoms"]), name, *extras)
        _check_groups(dictionary)
        if "on" in arrays:
            dictionary = subset(dictionary, arrays["on"].astype(bool).reshape(len(dictionary)))
    except FileError:
        raise
    except DAMAGE as error:
        raise FileError(
            f"“{file_name}” is damaged or is not a dictionary; use another copy, or learn it again."
        ) from error
    return dictionary


def _check_groups(dictionary: Dictionary) -> None:
    variances, shares, families = dictionary.variances, dictionary.shares, dictionary.families
    if variances is None or shares is None or families is None:
        return
    groups, left_over = divmod(len(dictionary), dictionary.size**2)
    if not (
        not left_over
        and variances.shape == (groups, dictionary.size**2)
        and shares.shape == families.shape == (groups,)
        and np.isfinite(variances.sum() + shares.sum())
        and variances.min() >= 0
        and shares.min() > 0
        and families.dtype.kind in "iu"
        and families[0] == 0
        and np.isin(np.diff(families), (0, 1)).all()
    ):
        raise ValueError("the arrays do not fit together")
