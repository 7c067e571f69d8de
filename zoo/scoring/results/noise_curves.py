"""Published weights' scores under recorded noise."""

from pathlib import Path

from zoo.files import write_text
from zoo.scoring.results import read_versioned
from zoo.scoring.scores import Scores
from zoo.settings import Settings

FORMAT, FOLDER = 1, "noise"


class NoiseCurve(Settings):
    format: int = FORMAT
    weights: str
    sha256: str
    commit: str | None
    clean: Scores
    noisy: dict[float, Scores]
    """By signal-to-noise ratio in dB."""

    def write(self, results: Path) -> None:
        write_text(results / FOLDER / f"{self.weights}.json", self.model_dump_json() + "\n")


def read_noise_curves(results: Path) -> list[NoiseCurve]:
    return [read_versioned(NoiseCurve, path, FORMAT) for path in sorted((results / FOLDER).glob("*.json"))]
