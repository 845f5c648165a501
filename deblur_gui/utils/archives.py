"""Reading NumPy's ``.npz`` archives within a limit, and without ever unpickling."""

import io
import math
import zipfile
import zlib
from tokenize import TokenError

import numpy as np

from .arrays import Array
from .errors import FileError

DAMAGE = (zipfile.BadZipFile, zlib.error, TokenError, EOFError, KeyError, OSError, RuntimeError, TypeError, ValueError)
"""What reading a damaged archive, or using its arrays, may raise."""


def unpack(content: bytes, file_name: str, limit: int) -> dict[str, Array]:
    """The arrays of numbers or text in an archive that unpacks to at most `limit` bytes."""
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise FileError(f"“{file_name}” unpacks to more than the limit of {limit // 2**20} MB.")
        for member in archive.namelist():
            stream = io.BytesIO(archive.read(member))
            np.lib.format.read_magic(stream)
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
            if dtype.kind not in "iufU" or math.prod(shape) * dtype.itemsize > len(stream.getbuffer()):
                raise ValueError("an array is not what its header says")
            stream.seek(0)
            arrays[member.removesuffix(".npy")] = np.load(stream, allow_pickle=False)
    return arrays
