"""The file of counts behind the tables of docs/holter.md."""

from pathlib import Path
from typing import NamedTuple

from zoo.files import write_text
from zoo.scoring import ec57
from zoo.scoring.results import read_fields
from zoo.settings import Settings

FORMAT = 1
FILE = Path("holter") / "folds.json"
"""Within the results' folder."""
DETECTED = "Two leads, detected beats"


class Share(NamedTuple):
    among: str
    event: str
    times: int
    total: int


class HolterFolds(Settings):
    format: int = FORMAT
    commit: str | None
    recipes: list[str]
    """The recipe hash of each fold's weights."""
    beats: dict[str, dict[str, list[list[int]]]]
    """The leads and beat positions used, then a record's id, then its matrix, as `matched_matrix` gives it."""
    episodes: dict[str, dict[str, ec57.EpisodeCounts]]
    """The finding, then a record's id."""
    shares: list[Share]
    """Of short recordings and faults."""

    def write(self, results: Path) -> None:
        write_text(results / FILE, self.model_dump_json() + "\n")


def read_holter_folds(results: Path) -> HolterFolds:
    return HolterFolds.parse(read_fields(results / FILE, FORMAT), FILE)
