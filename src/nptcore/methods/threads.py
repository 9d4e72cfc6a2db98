"""Run tasks on exactly as many cores as asked for."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")


@lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> Any:
    """Finding the BLAS libraries takes milliseconds, so look again only after an import."""
    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[Any]:
    limit: AbstractContextManager[Any] = _controller(len(sys.modules)).limit(limits=1)
    return limit


def run_tasks(work: Callable[[Task], Result], tasks: Iterable[Task], threads: int) -> Iterator[Result]:
    """Results in the order of the tasks."""
    tasks = list(tasks)
    if threads == 1 or len(tasks) == 1:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        ahead = deque[Future[Result]]()
        for task in tasks:
            ahead.append(pool.submit(work, task))
            if len(ahead) > 3 * threads:  # results may be large, and their reader slow
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)
    finally:
        pool.shutdown(cancel_futures=True)
