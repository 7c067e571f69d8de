"""Start-up, and how preparation and memory grow with the database. Linux only: it reads /proc."""

import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.timing import child, medians, report, seconds
from zoo.records.sources import PhysioNetRecord, physionet


@dataclass(frozen=True)
class Copy(PhysioNetRecord):
    """A record that the cache takes for a new one."""

    number: int = 0

    @property
    def fingerprint(self) -> str:
        return f"{PhysioNetRecord(self.database, self.name).fingerprint}:{self.number}"


def ready_seconds() -> float:
    """All three splits of mitbih_aami, up to a first batch of each."""
    from zoo.inputs.examples import Examples
    from zoo.models import configure
    from zoo.tasks import get_task
    from zoo.training.recipes.files import read_recipes

    (recipe,) = read_recipes("cpu/resnet1d")
    spec, start = configure(recipe.model, spec=recipe.spec).spec, time.perf_counter()
    task = get_task("mitbih_aami")
    for name in task.records:
        next(Examples.of_task(task, task.split(name), spec).batches(64))
    return time.perf_counter() - start


def scaled(copies: int) -> tuple[float, float]:
    """Seconds to prepare that many copies of MIT-BIH, and the peak private MB while training on them."""
    import zoo
    from zoo.inputs.examples import Examples
    from zoo.models import configure
    from zoo.tasks import Task, aami
    from zoo.tasks.labelling import label_beats

    records = [Copy(one.database, one.name, number=number) for number in range(copies) for one in physionet("mitdb")]
    sides = {"train": records, "test": records[:1]}

    @zoo.register_task
    def copied() -> Task:
        return Task(aami.LABELS, sides, lambda name: label_beats(sides[name], aami.AAMI), patient_wise=False)

    records[0].read()  # imports are no part of the growth
    preparation = seconds(lambda: Examples.of_task(copied(), copied().split("train"), configure("mlp").spec))
    private = [0.0]

    def watch() -> None:
        while True:
            private.append(
                float(Path("/proc/self/status").read_text().partition("RssAnon:")[2].split()[0]) * 1024 / 1e6
            )
            time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()
    with tempfile.TemporaryDirectory() as out:
        zoo.run({"task": "copied", "model": "mlp", "train": {"steps": 300, "batch_size": 256}}, out=out)
    return preparation, max(private)


def main() -> None:
    def in_child(cache: str, *arguments: object) -> list[float]:
        return [float(figure) for figure in child("-m", "benchmarks.data", *arguments, ZOO_CACHE=cache)[2].split()]

    with tempfile.TemporaryDirectory() as cache:
        (cold,), (warm,) = in_child(cache, "ready"), in_child(cache, "ready")
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        (time1, memory1), (time10, memory10) = in_child(first, 1), in_child(second, 10)
    commands = (("-m", "zoo", "list"), ("-c", "import torch"))
    listing, importing = medians([partial(seconds, partial(child, *command)) for command in commands], 3)
    report(
        [
            ("`mitbih_aami` ready, warm cache", "after imports", f"{warm:.2f} s", "1 s", warm <= 1),
            ("`mitbih_aami` ready, cold cache", "after imports", f"{cold:.1f} s", "15 s", cold <= 15),
            (
                "`zoo list`",
                f"{listing:.2f} s; `import torch` {importing:.2f} s",
                f"{listing / importing:.0%}",
                "25%",
                listing < importing / 4,
            ),
            (
                "Preparing 480 records",
                f"{time10:.1f} s; 48 records {time1:.1f} s",
                f"{time10 / time1:.1f}×",
                "12×",
                time10 <= 12 * time1,
            ),
            (
                "Private memory, 480 records",
                f"{memory10:.0f} MB; 48 records {memory1:.0f} MB",
                f"{memory10 / memory1:.2f}×",
                "1.5×",
                memory10 <= 1.5 * memory1,
            ),
        ]
    )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        print(*([ready_seconds()] if sys.argv[1] == "ready" else scaled(int(sys.argv[1]))))
