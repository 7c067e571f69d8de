"""Progress bars that stay out of logs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress


@contextmanager
def progress_bar(description: str, total: int, done: int = 0, show: bool = True) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances the bar. It is drawn only on a terminal."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    hidden = not (show and console.is_terminal)
    with Progress(*columns, console=console, transient=True, refresh_per_second=2, disable=hidden) as progress:
        task = progress.add_task(description, total=total, completed=done)
        yield lambda steps: progress.advance(task, steps)
