"""A pipeline's EC57 counts from the raw signal."""

from pathlib import Path

from zoo.files import write_text
from zoo.scoring import ec57
from zoo.scoring.results import read_versioned
from zoo.settings import Settings

FORMAT, FOLDER = 1, "end_to_end"


class EndToEnd(Settings):
    format: int = FORMAT
    pipeline: str
    weights: dict[str, str]
    """The SHA-256 of each set of weights used."""
    commit: str | None
    beats: dict[str, list[list[int]]]
    """Each record's EC57 matrix."""
    episodes: dict[str, dict[str, ec57.EpisodeCounts]]
    """Kind, then record."""

    def write(self, results: Path) -> None:
        write_text(results / FOLDER / f"{self.pipeline}.json", self.model_dump_json() + "\n")


def read_end_to_end(results: Path) -> list[EndToEnd]:
    return [read_versioned(EndToEnd, path, FORMAT) for path in sorted((results / FOLDER).glob("*.json"))]
