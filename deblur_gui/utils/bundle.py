"""The trained files that come with the program."""

import os
from importlib import resources
from pathlib import Path

OVERLAY = "DEBLUR_TRAINING_RESOURCES"
"""Training names its own folder in this environment variable, so that a stage runs on what the earlier ones made."""


def read_resource(name: str) -> bytes:
    """The content of a file such as ``networks/finish.npz``."""
    if (folder := os.environ.get(OVERLAY)) and (newer := Path(folder, name)).is_file():
        return newer.read_bytes()
    return resources.files("deblur_gui.resources").joinpath(*name.split("/")).read_bytes()
