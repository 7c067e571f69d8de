"""A process for each job. This module does not import torch, so that a command can start their server first."""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from multiprocessing import forkserver
from multiprocessing.connection import wait
from typing import Any, TypeVar

from zoo.parallel import end_with_parent

Item = TypeVar("Item")


def start_server() -> Any:
    """The context that jobs start in. This returns at once, while its server imports torch on another core.

    A fork of that server starts at once, and unlike a fork of this process, it may use CUDA.
    """
    if os.name != "posix":
        return multiprocessing.get_context("spawn")
    forkserver.set_forkserver_preload(["zoo.training.sweep"])
    forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


def side_by_side(work: Callable[[Item], None], items: Iterable[Item], jobs: int) -> Iterator[tuple[Item, int]]:
    """Each item with its process's exit status, as they end. An item is drawn only when it can start.

    A pool would end all its work when one worker is killed, as for lack of memory.
    """
    context = start_server()
    running: dict[int, tuple[Item, Any]] = {}

    def ended() -> Iterator[tuple[Item, int]]:
        for sentinel in wait(list(running)):
            item, process = running.pop(sentinel)  # type: ignore[arg-type]
            process.join()
            yield item, process.exitcode

    try:
        for item in items:
            process = context.Process(target=_job, args=(work, item, dict(os.environ)))
            process.start()
            running[process.sentinel] = item, process
            if len(running) == jobs:
                yield from ended()
        while running:
            yield from ended()
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _job(work: Callable[[Item], None], item: Item, variables: Mapping[str, str]) -> None:
    os.environ.clear()  # the server's are those of the first sweep
    os.environ.update(variables, TTY_COMPATIBLE="0")  # progress as lines: several bars would draw over each other
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    end_with_parent()  # a job that outlived a killed sweep would keep its run locked
    work(item)
