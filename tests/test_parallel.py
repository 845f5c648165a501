from concurrent.futures import ThreadPoolExecutor

import numpy  # noqa: F401 (it loads BLAS)
import pytest

from deblur_gui import parallel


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
