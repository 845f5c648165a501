"""Keeping the file libraries' warnings and logs from the user, who gets one sentence from us instead."""

import logging
import os
import re
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

_MODULES = re.compile(r"(PIL|tifffile|imagecodecs|imageio|pillow_heif|astropy|rawpy|deblur_gui\.files)(\.|$)")
_LOGGERS = ("tifffile", "imagecodecs")
_STANDARD_ERROR = 2
_redirecting = threading.Lock()


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Silence the file libraries, and leave the host program's settings as they were. Gives what they log.

    `warnings.catch_warnings` would not do: it puts back a whole saved list, which goes wrong when threads overlap.
    """
    thread, logged = threading.get_ident(), []

    def from_another_thread(record: logging.LogRecord) -> bool:
        if threading.get_ident() == thread:
            logged.append(record.getMessage())
        return threading.get_ident() != thread

    rule = ("ignore", None, Warning, _MODULES, 0)
    rules: Any = warnings.filters
    rules.insert(0, rule)
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(from_another_thread)
    try:
        with np.errstate(all="ignore"):
            yield logged
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(from_another_thread)
        with suppress(ValueError):
            rules.remove(rule)


@contextmanager
def overheard(start: bytes) -> Iterator[list[str]]:
    """Catch the lines with this start that a C library prints to standard error. The list is filled at the end.

    Whatever else is printed meanwhile is passed on then.
    """
    caught: list[str] = []

    def restore() -> None:
        os.dup2(original, _STANDARD_ERROR)
        os.close(original)
        heard.seek(0)
        for line in heard:
            before, found, rest = line.partition(start)
            os.write(_STANDARD_ERROR, before)
            caught.extend([rest.decode(errors="replace").strip()] if found else [])

    with _redirecting, ExitStack() as stack:
        with suppress(OSError):  # a windowed program may have no standard error
            heard = stack.enter_context(tempfile.TemporaryFile())
            original = os.dup(_STANDARD_ERROR)
            stack.callback(restore)
            os.dup2(heard.fileno(), _STANDARD_ERROR)
        yield caught
