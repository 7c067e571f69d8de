"""Preparing all twelve leads of PTB-XL, cold and warm, against only reading its files with wfdb. Linux only."""

import sys
import tempfile
import time

from benchmarks.timing import child, report, seconds
from zoo.records.databases import get_database


def bare_seconds() -> float:
    import wfdb

    database = get_database("ptbxl")
    folder = database.folder()
    names = [str((folder / database.file(name, "hea")).with_suffix("")) for name in database.records()]
    return seconds(lambda: [wfdb.rdrecord(name).sig_len for name in names])


def ready_seconds() -> float:
    """Building the task, up to a first batch of each split. Imports are not counted."""
    from zoo.inputs.examples import Examples
    from zoo.models import configure
    from zoo.tasks import get_task

    spec, start = configure("strip_net", leads=12).spec, time.perf_counter()
    task = get_task("ptbxl", labels="all")
    for name in task.records:
        next(Examples.of_task(task, task.split(name), spec).batches(64))
    return time.perf_counter() - start


def main() -> None:
    bare = bare_seconds()
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (float(child("-m", "benchmarks.ptbxl", "ready", ZOO_CACHE=cache)[2]) for _ in range(2))
    print(f"{len(get_database('ptbxl').records()):,} records")
    report(
        [
            (
                "Cold cache",
                f"{cold:.0f} s; `wfdb.rdrecord` {bare:.0f} s",
                f"{cold / bare:.2f}×",
                "1.5×",
                cold <= 1.5 * bare,
            ),
            ("Warm cache", f"{warm:.1f} s", f"{warm / cold:.3f}× the cold", "0.05×", warm <= cold / 20),
        ]
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["ready"]:
        print(ready_seconds())
    else:
        main()
