"""Overwriting a file keeps what belongs to it, and nothing but a file is ever replaced."""

import os
import sys

import pytest

from deblur_gui import FileError
from deblur_gui.utils.saving import replacing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's owners, attributes and pipes")


def overwrite(path):
    with replacing(path) as file:
        file.write(b"new")


def test_the_mode_and_the_owner_are_kept(tmp_path):
    path, owner = tmp_path / "a", (os.getuid() or 1234, os.getgid() or 4321)  # only root can give a file away
    path.touch(0o640)
    os.chown(path, *owner)
    overwrite(path)
    assert (path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777) == (*owner, 0o640)


def test_extended_attributes_are_kept(tmp_path):
    (path := tmp_path / "a").touch()
    try:
        os.setxattr(path, "user.xdg.tags", b"holiday")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    overwrite(path)
    assert (path.read_bytes(), os.getxattr(path, "user.xdg.tags")) == (b"new", b"holiday")


def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "a")
    with pytest.raises(FileError, match="not an ordinary file"):
        overwrite(tmp_path / "a")
    assert (tmp_path / "a").is_fifo()
