"""Spreading work over the cores, without oversubscribing BLAS."""

import functools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_lock = threading.Lock()
_limit = ExitStack()
_holders = 0
_here = threading.local()


def thread_count() -> int:
    """How many threads to use: every core, unless ``DEBLUR_THREADS`` says otherwise."""
    wanted = os.environ.get("DEBLUR_THREADS", "")
    if wanted.isdecimal() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _limit_here() -> AbstractContextManager[object]:
    return _libraries().limit(limits=1, user_api="blas")


class _Keeper(threading.Thread):
    """Holds the process's limit until it is released: threadpoolctl lets only the thread that set a limit lift it."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._ready, self._released = threading.Event(), threading.Event()
        self.start()
        self._ready.wait()

    def run(self) -> None:
        try:
            with _limit_here():
                self._ready.set()
                self._released.wait()
        finally:
            self._ready.set()

    def release(self) -> None:
        self._released.set()
        self.join()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread, which also makes its sums independent of the number of cores.

    OpenBLAS's limit is the whole process's, so it is counted: it lifts when the last job that wants it ends. MKL's is
    each thread's own, so each sets it too.
    """
    global _holders
    with _lock:
        if not _holders:
            _limit.callback(_Keeper().release)
        _holders += 1
    try:
        with _limit_here():
            yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


def each(work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """``[work(item) for item in items]`` on all cores. Inside another such call, it takes only those that are idle."""
    pending = list(items)
    idle = getattr(_here, "idle", None) or threading.Semaphore(thread_count() - 1)
    threads = 1
    while threads < len(pending) and idle.acquire(blocking=False):
        threads += 1
    unfinished = iter(reversed(range(len(pending))))

    def serially(item: Item) -> Answer:
        with _limit_here():
            answer = work(item)
        with _lock:
            if 0 < next(unfinished) < threads:  # there is nothing left for this thread to begin
                idle.release()
        return answer

    with serial_blas():
        if threads < 2:
            return [work(item) for item in pending]
        with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_here, "idle", idle)) as pool:
            return list(pool.map(serially, pending))


def blocks(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `count` items."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
