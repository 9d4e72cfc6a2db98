"""Run tasks on exactly as many cores as asked for."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from contextvars import copy_context
from functools import lru_cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")
_MOST_CORES = 4
_inherited: list[Any] = []  # in a worker: the work, and all tasks


@lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> Any:
    """Finding the BLAS libraries takes milliseconds, so look again only after an import."""
    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """As threadpoolctl's `limit`, which first describes every library and so takes longer than a small matrix."""
    libraries = _controller(len(sys.modules)).lib_controllers
    parallel = [(library, threads) for library in libraries if (threads := library.num_threads) not in (1, None)]
    for library, _ in parallel:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, threads in parallel:
            library.set_num_threads(threads)


def run_tasks(work: Callable[[Task], Result], tasks: Iterable[Task], threads: int) -> list[Result]:
    """Results in the order of the tasks. The caller's thread works too: waking it for each result costs more."""
    waiting, results = deque(enumerate(tasks)), dict[int, Result]()

    def drain() -> None:
        try:
            while True:
                try:
                    index, task = waiting.popleft()
                except IndexError:
                    return
                results[index] = work(task)
        finally:
            waiting.clear()  # after an error or an interrupt, the other threads stop too

    if (helpers := min(threads, len(waiting)) - 1) < 1:
        return [work(task) for _, task in waiting]
    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(drain) for _ in range(helpers)]
        drain()
        for future in futures:
            future.result()
    return [results[index] for index in range(len(results))]


def usable_cores() -> int:
    """Those that the command takes by default."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(allowed, _MOST_CORES)


def in_processes(
    work: Callable[[Task], Result], tasks: Sequence[Task], cores: int, first_here: bool = True
) -> Generator[Result, None, None]:
    """Results in the order of the tasks, for work that holds the GIL. An error in one task stops the others.

    The workers are forks, which inherit `work`, and what a task that runs `first_here` has loaded. Where it cannot
    fork, threads do the work.
    """
    if min(cores, len(tasks) - first_here) < 2:
        yield from map(work, tasks)
        return
    if first_here:
        yield work(tasks[0])
    numbers, pool = range(first_here, len(tasks)), _pool(work, tasks, cores)
    before = set(multiprocessing.active_children())
    try:
        with warnings.catch_warnings():
            # Python counts the idle threads of Arrow and BLAS too, but those libraries renew theirs in a fork.
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            if isinstance(pool, ProcessPoolExecutor):
                waiting = deque(pool.submit(_inherited_task, number) for number in numbers)
            else:
                waiting = deque(pool.submit(copy_context().run, work, tasks[number]) for number in numbers)
        while waiting:
            yield waiting.popleft().result()
    except BrokenProcessPool:
        raise ChildProcessError(
            "A worker process died, most likely for want of memory. Use fewer cores, or more memory."
        ) from None
    except BaseException as error:
        has_every_result = isinstance(error, GeneratorExit) and not waiting
        if not has_every_result:
            for worker in set(multiprocessing.active_children()) - before:
                worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def can_fork() -> bool:
    """Safely, that is: on Linux, and without other threads of Python's."""
    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon


def _pool(work: Callable[[Any], Any], tasks: Sequence[Any], cores: int) -> Executor:
    if not can_fork():
        return ThreadPoolExecutor(cores)
    return ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), _start_worker, (work, tasks))


def _start_worker(work: Callable[[Any], Any], tasks: Sequence[Any]) -> None:
    """Ctrl-C is the parent's to handle. If the parent is killed outright, the worker goes too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.freeze()  # or collecting would touch, and so copy, all that it inherited
    _inherited[:] = work, tasks
    threading.Thread(target=_exit_with, args=[os.getppid()], daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _inherited_task(number: int) -> Any:
    work, tasks = _inherited
    return work(tasks[number])
