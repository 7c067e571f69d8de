"""The recurrence-plot paper's two stages, scored together on segments that neither trained on."""

from pathlib import Path

from zoo.files import write_text
from zoo.scoring.results import read_versioned
from zoo.settings import Settings

FORMAT, FOLDER = 1, "two_stage"


class TwoStage(Settings):
    format: int = FORMAT
    name: str
    recipe_hashes: dict[str, str]
    """Of each run that took part."""
    databases: tuple[str, ...]
    commit: str | None
    confusion: dict[str, list[list[int]]]
    """By method. The rows are the true AF, N, PAC, PVC, noise and VF; for "merged", the last two are one."""

    def write(self, results: Path) -> None:
        write_text(results / FOLDER / f"{self.name}.json", self.model_dump_json() + "\n")


def read_two_stage(results: Path) -> list[TwoStage]:
    return [read_versioned(TwoStage, path, FORMAT) for path in sorted((results / FOLDER).glob("*.json"))]
