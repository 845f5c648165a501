"""Keeping the file libraries' warnings and logs from the user, who gets one sentence from us instead."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

_MODULES = re.compile(r"(PIL|tifffile|imagecodecs|pillow_heif|astropy|rawpy|deblur_gui\.files)(\.|$)")
_LOGGERS = ("tifffile", "imagecodecs")


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the file libraries, and leave the host program's settings as they were.

    `warnings.catch_warnings` would not do: it puts back a whole saved list, which goes wrong when threads overlap.
    """
    thread = threading.get_ident()

    def from_another_thread(record: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    rule = ("ignore", None, Warning, _MODULES, 0)
    rules: Any = warnings.filters
    rules.insert(0, rule)
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(from_another_thread)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(from_another_thread)
        with suppress(ValueError):
            rules.remove(rule)
