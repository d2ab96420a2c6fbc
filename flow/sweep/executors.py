"""Where the points of a sweep run: in local processes, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from ...design.core.checks import check_count
from ...design.core.errors import BadInputError, FewtapsError

_MOST_JOBS = 1024


@contextmanager
def open_executor(*, jobs: int | None = None, dask: str | None = None) -> Iterator[Executor]:
    """Provide workers for the length of a ``with`` block.

    Parameters
    ----------
    jobs : int, optional
        How many local processes. By default, one for each core.
    dask : str, optional
        The address of a Dask scheduler, or "local" to start a cluster here.

    Yields
    ------
    concurrent.futures.Executor

    Raises
    ------
    BadInputError
        If `jobs` is out of range, or the scheduler cannot be reached.
    FewtapsError
        If Dask is asked for and not installed.
    """
    if jobs is not None:
        check_count(jobs, "--jobs", 1, _MOST_JOBS)
    # Workers that each start a thread for every core only slow one another.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if dask is not None:
        with _dask_executor(dask, jobs) as executor:
            yield executor
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _dask_executor(address: str, jobs: int | None) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise FewtapsError(
            "Dask is not installed; install fewtaps with its extra: pip install '.[dask]'"
        ) from None
    try:
        if address == "local":
            client = Client(n_workers=jobs, threads_per_worker=1, dashboard_address=None)
        else:
            client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise BadInputError(
            f"--dask {address}: {error}; give a scheduler's address, or local"
        ) from None
    with client:
        yield client.get_executor(pure=False)
