"""Doing the same slow thing to many items, on all cores."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from zoo.progress import progress_bar

TRIAL_SECONDS = 0.5
"""Work begins in this process, to learn how long the rest would take."""
WORTH_SHARING_SECONDS = 3
CHUNK_SECONDS = 0.2
MOST_WORKERS = 16
"""Each holds one recording at a time, and a disk seldom feeds more."""
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_job: tuple[Callable[[Any], Any], Sequence[Any]] | None = None
"""Set only in a worker."""


def on_all_cores(work: Callable[[Item], Outcome], items: Sequence[Item], description: str) -> list[Outcome]:
    """`work` of each item, in order, with progress. The first error is raised.

    Long work goes to forked processes, so `work` must not use torch, and only what it returns or writes to disk lasts.
    """
    outcomes, seconds_each = _trial(work, items)
    rest = items[len(outcomes) :]
    workers = min(_spare_cores(), len(rest)) if seconds_each * len(rest) > WORTH_SHARING_SECONDS else 1
    with (
        _mapped(work, rest, workers, seconds_each) as in_order,
        progress_bar(description, len(items), len(outcomes), show=bool(rest)) as advance,
    ):
        for outcome in in_order:
            outcomes.append(outcome)
            advance(1)
    return outcomes


def _trial(work: Callable[[Item], Outcome], items: Sequence[Item]) -> tuple[list[Outcome], float]:
    """The first outcomes, and the seconds that one takes. The very first item pays for imports, so it is not timed."""
    outcomes = [work(item) for item in items[:1]]
    started = time.perf_counter()
    for item in items[1:]:
        outcomes.append(work(item))
        if time.perf_counter() - started > TRIAL_SECONDS:
            break
    return outcomes, (time.perf_counter() - started) / max(1, len(outcomes) - 1)


def _spare_cores() -> int:
    """Only Linux forks safely; a fresh process would run the user's script again. A daemon may have no children."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return 1
    return min(MOST_WORKERS, len(os.sched_getaffinity(0)))


@contextmanager
def _mapped(
    work: Callable[[Item], Outcome], items: Sequence[Item], workers: int, seconds_each: float
) -> Iterator[Iterator[Outcome]]:
    if workers < 2:
        yield map(work, items)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (work, items))
    try:
        yield pool.map(_do_item, range(len(items)), chunksize=max(1, round(CHUNK_SECONDS / seconds_each)))
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(work: Callable[[Any], Any], items: Sequence[Any]) -> None:
    global _job
    _job = work, items
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would otherwise wait for ever once their parent is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _do_item(index: int) -> Any:
    assert _job is not None
    work, items = _job
    return work(items[index])
