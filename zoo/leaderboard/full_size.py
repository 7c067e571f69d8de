"""The ranking at full size: each architecture as `zoo.create` builds it, beside its small row."""

from collections.abc import Sequence

from zoo.leaderboard.ranked import gain_cells, resolution, score_interval
from zoo.markdown import MISSING, count, escape, percent, table
from zoo.scoring.ranking import Row
from zoo.scoring.results import Result

INTRODUCTION = """## At full size: unseen MIT-BIH patients

Each architecture as `zoo.create` builds it, with the data, budget and augmentation of the small sizes below, at the
rate of its [best trial](docs/leaderboard/settings.md#trials-at-full-size).
`zoo run recipes/paper/leaderboard.yaml model=NAME` runs a row."""
COLUMNS = """**Small size** is the mean F1 of the model's row below, and **Gain** is what the full size adds to it.
Where the parameters are equal, the two differ only in their window, rate or seeds. **Training** is in seconds on the
hardware named; on a GPU, those are GPU-seconds. It compares only between rows of one hardware."""


def full_size_sections(rows: Sequence[Row], small_rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    small_of = {row.name: row for row in small_rows}

    def cells(place: int, row: Row) -> list[object]:
        first = row.results[0]
        small = small_of.get(first.model)
        scores = [f"**{row.score:.1f}**", score_interval(row), percent(small.score) if small else MISSING]
        sizes = [count(one.results[0].parameters) if one else MISSING for one in (row, small)]
        return [place, escape(row.name), *scores, *gain_cells(row, small), *sizes, *_training(first)]

    header = ["#", "Model", "Mean F1", "95% interval", "Small size", "Gain", "95% interval of the gain"]
    header += ["Parameters", "Small size's parameters", "Training (s)", "Hardware"]
    lines = [cells(place, row) for place, row in enumerate(rows, 1)]
    not_run = ", ".join(map(escape, sorted(small_of.keys() - {row.results[0].model for row in rows})))
    missing = f"**Not run at full size:** {not_run}." if not_run else ""
    return [INTRODUCTION, table(header, lines), missing, resolution(rows), COLUMNS]


def _training(result: Result) -> tuple[str, str]:
    """The seconds, added up over the devices, and what those were."""
    hardware = result.hardware
    seconds = f"{result.train_seconds * hardware.get('processes', 1):,.0f}"
    if hardware["device"] != "cpu":
        return seconds, escape(f"GPU: {hardware['device']}")
    return seconds, escape(f"CPU: {hardware['cpu']}, {hardware['threads']} thread{'s' * (hardware['threads'] > 1)}")
