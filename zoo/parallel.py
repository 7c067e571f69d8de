"""Doing the same slow thing to many items, on all cores."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import Any, TypeVar

from zoo.progress import progress_bar

ALONE_SECONDS = 1
"""Work that ends within this time never leaves the process."""
MOST_WORKERS = 16
"""Each holds one recording at a time, and a disk seldom feeds more."""
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_do_item: Callable[[int], Any]
"""Set in each worker, which inherits the work and its items, so that neither is pickled."""


def on_all_cores(work: Callable[[Item], Outcome], items: Sequence[Item], description: str) -> list[Outcome]:
    """`work` of each item, in order, with progress. The first error is raised.

    Long work goes to forked processes, so `work` must not use torch, and only what it returns or writes to disk lasts.
    """
    outcomes: list[Outcome] = []
    shared_from = time.monotonic() + ALONE_SECONDS
    while len(outcomes) < len(items) and time.monotonic() < shared_from:
        outcomes.append(work(items[len(outcomes)]))
    rest = range(len(outcomes), len(items))
    # Only Linux forks safely, and a fresh process would import torch again. A daemon may have no children.
    may_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
    workers = min(MOST_WORKERS, len(os.sched_getaffinity(0)), len(rest)) if may_fork else 1

    def do_item(index: int) -> Outcome:
        return work(items[index])

    with ExitStack() as stack:
        in_order: Iterator[Outcome] = map(do_item, rest)
        if workers > 1:
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (do_item,))
            stack.callback(pool.shutdown, cancel_futures=True)
            in_order = pool.map(_in_worker, rest, chunksize=1 + len(rest) // (50 * workers))
        advance = stack.enter_context(progress_bar(description, len(items), len(outcomes), show=bool(rest)))
        for outcome in in_order:
            outcomes.append(outcome)
            advance(1)
    return outcomes


def _start_worker(do_item: Callable[[int], Any]) -> None:
    global _do_item
    _do_item = do_item
    end_with_parent()


def _in_worker(index: int) -> Any:
    return _do_item(index)


def end_with_parent() -> None:
    """Call it in a worker, which would otherwise wait for ever once its parent is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
