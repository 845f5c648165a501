import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy  # noqa: F401 (it loads BLAS)
import pytest

from deblur_gui.utils import parallel


def test_overlapping_jobs_leave_the_callers_blas_limit_as_it_was():
    def limits():
        return {each["num_threads"] for each in parallel._libraries().select(user_api="blas").info()}

    if limits() <= {1}:
        pytest.skip("BLAS has only one thread here")
    first, second = parallel.serial_blas(), parallel.serial_blas()
    before = limits()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert other.submit(limits).result() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert limits() == before


def test_nested_work_takes_a_core_that_falls_idle_and_never_one_more(two_threads):
    lock, running, most = threading.Lock(), set(), []

    def leaf(item):
        with lock:
            running.add(threading.get_ident())
            most.append(len(running))
        time.sleep(0.002)
        with lock:
            running.remove(threading.get_ident())
        return threading.get_ident()

    def branch(is_long):
        for _ in range(500 if is_long else 1):
            if len(helpers := set(parallel.each(leaf, range(6)))) > 1:
                break
        return len(helpers)

    assert parallel.each(branch, [True, False])[0] == 2
    assert max(most) == 2
