"""Running many independent jobs: here, on this machine's cores, or on any executor.

The pool of processes is loky's. joblib's `Parallel` would also hand out the jobs, but it starts its processes at once,
and leaves this one idle while they import the package. With it, `rank` takes twice as long on 5 sharks, and a sixth
longer on 200.
"""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, as_completed, wait
from contextlib import contextmanager
from typing import Any

from .errors import InputError, whole_number
from .interfaces import option
from .version import __version__

_IN_FLIGHT = 256
_WORTH_A_POOL = 2.0
"""Seconds of work below which starting processes costs more than it saves."""
_LONG_ENOUGH_TO_TELL, _QUICK = 0.1, 0.5
"""In seconds. This process does not share slower jobs, since the others would wait for it to hand out more."""
_WAITING = 4


class WorkerLost(InputError):
    """A worker stopped before its job was done."""


def _start_worker(parent: int) -> None:
    """Leave interrupts to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    import loky  # unlike the standard pool, it needs no __main__ guard in the user's script

    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    watched = {"initializer": _start_worker, "initargs": (os.getpid(),)} if os.name == "posix" else {}
    pool = loky.ProcessPoolExecutor(count, env=single, **watched)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at an address, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install bayes_rmax with its dask extra.") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address} cannot be reached ({error}). Check the address.") from None
    with client:
        yield client.get_executor(pure=False)


def _submit(
    function: Callable[[Any], Any], jobs: Iterator[tuple[Any, Any]], executor: Executor
) -> Iterator[tuple[Any, Any]]:
    pending: dict[Future[Any], Any] = {}
    while True:
        while len(pending) < _IN_FLIGHT and (job := next(jobs, None)):
            pending[executor.submit(function, job[1])] = job[0]
        if not pending:
            return
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            yield pending.pop(future), future.result()


def _on_dask(
    function: Callable[[Any], Any], jobs: Iterator[tuple[Any, Any]], executor: Executor
) -> Iterator[tuple[Any, Any]]:
    """`_submit`, on workers that each have their own installation, and that may join at any time."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    ours = __version__

    def if_the_same_version(job: bytes) -> tuple[str | None, Any]:
        """Dask sends the code of an inner function, so this also runs on a worker whose version does not have it."""
        try:
            from bayes_rmax import __version__ as theirs
        except ImportError:
            return None, None
        if theirs != ours:
            return theirs, None
        work, argument = pickle.loads(job)
        return theirs, work(argument)

    packed = ((label, pickle.dumps((function, argument))) for label, argument in jobs)
    try:
        for label, (theirs, result) in _submit(if_the_same_version, packed, executor):
            if theirs != ours:
                has = f"version {theirs} of bayes_rmax" if theirs else "no bayes_rmax"
                raise InputError(
                    f"A Dask worker has {has}, and this is version {ours}. Install {ours} on every worker."
                )
            yield label, result
    except (KilledWorker, CommClosedError, CancelledError):
        raise WorkerLost("A Dask worker or the scheduler was stopped. Check the cluster and its memory.") from None


def _share(
    function: Callable[[Any], Any], jobs: Iterator[tuple[Any, Any]], executor: Executor, helpers: int
) -> Iterator[tuple[Any, Any]]:
    """`_submit`, with this process doing jobs too, which it can do while the others are still starting."""
    pending: dict[Future[Any], Any] = {}
    for label, argument in jobs:
        if len(pending) < _WAITING * helpers:
            pending[executor.submit(function, argument)] = label
            continue
        yield label, function(argument)
        for future in [future for future in pending if future.done()]:
            yield pending.pop(future), future.result()
    for future in as_completed(pending):
        yield pending[future], future.result()


def _on_the_cores_that_it_needs(
    function: Callable[[Any], Any], jobs: Iterator[tuple[Any, Any]], count: int
) -> Iterator[tuple[Any, Any]]:
    """Do the jobs here, until they show that the rest are worth more processes."""
    import loky

    cores, started = loky.cpu_count(), time.perf_counter()
    for done, (label, argument) in enumerate(jobs, 1):
        yield label, function(argument)
        spent, left = time.perf_counter() - started, count - done
        if cores > 1 and spent > _LONG_ENOUGH_TO_TELL and spent / done * left > _WORTH_A_POOL:
            if spent / done < _QUICK:
                with _processes(min(cores - 1, left)) as pool:
                    yield from _share(function, jobs, pool, cores - 1)
            else:
                with _processes(min(cores, left)) as pool:
                    yield from _submit(function, jobs, pool)


def _run(
    function: Callable[[Any], Any],
    jobs: Iterator[tuple[Any, Any]],
    count: int,
    workers: int | None,
    executor: Executor | None,
) -> Iterator[tuple[Any, Any]]:
    if executor is not None:
        submit = _on_dask if type(executor).__module__.startswith("distributed.") else _submit
        yield from submit(function, jobs, executor)
    elif workers is None:
        yield from _on_the_cores_that_it_needs(function, jobs, count)
    elif (workers := whole_number("workers", workers, 1, 1024)) == 1:
        yield from ((label, function(argument)) for label, argument in jobs)
    else:
        with _processes(min(workers, max(count, 1))) as pool:
            yield from _submit(function, jobs, pool)


def run_jobs(
    function: Callable[[Any], Any],
    jobs: Iterable[tuple[Any, Any]],
    count: int,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Iterator[tuple[Any, Any]]:
    """(label, result) for each of about `count` (label, argument) jobs, in the order that they finish."""
    try:
        yield from _run(function, iter(jobs), count, workers, executor)
    except BrokenExecutor:
        fix = f"Free some, or use fewer processes with {option('workers')}."
        raise WorkerLost(f"A worker process was killed, as happens when memory runs out. {fix}") from None
