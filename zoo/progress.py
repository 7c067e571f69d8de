"""Progress: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

FIRST_LINE_SECONDS = 5
"""Work that ends sooner leaves nothing in a log."""
LINE_SECONDS = 30
Item = TypeVar("Item")


@contextmanager
def progress_bar(description: str, total: int, done: int = 0, show: bool = True) -> Iterator[Callable[[int], None]]:
    """Yield a function that reports so many more steps as done."""
    console = Console(stderr=True)
    if show and not console.is_terminal:
        yield _LoggedProgress(description, total, done).advance
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, refresh_per_second=2, disable=not show) as progress:
        task = progress.add_task(description, total=total, completed=done)
        yield lambda steps: progress.advance(task, steps)


def each_with_progress(items: Sequence[Item], description: str) -> Iterator[Item]:
    with progress_bar(description, len(items)) as advance:
        for item in items:
            yield item
            advance(1)


class _LoggedProgress:
    def __init__(self, description: str, total: int, done: int) -> None:
        self.description, self.total = description, total
        self.done = self.done_before = done
        self.started = time.monotonic()
        self.next_line = self.started + FIRST_LINE_SECONDS

    def advance(self, steps: int) -> None:
        self.done += steps
        now = time.monotonic()
        if now < self.next_line or not self.done_before < self.done < self.total:
            return
        self.next_line = now + LINE_SECONDS
        left = (now - self.started) * (self.total - self.done) / (self.done - self.done_before)
        about = f"{left:.0f} s" if left < 100 else f"{left / 60:.0f} min"
        print(f"{self.description}: {self.done:,} of {self.total:,}, about {about} left", file=sys.stderr, flush=True)
