"""ANSI/AAMI EC57: comparing two annotations of a record, beat by beat and episode by episode."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from zoo.records.annotations import Annotations, inside, merge_spans

CLASSES = {"N": "NLRB", "S": "AaJSejn", "V": "VEr", "F": "F", "Q": "Q/f?"}
"""Unlike the leaderboard's classes, these count escape beats (e, j) as S."""
ROWS = "NSVFQO"
N, S, V, F, Q, NO_BEAT = range(6)
BEAT_TITLES = [f"{kind} {figure}" for kind in ("QRS", "VEB", "SVEB") for figure in ("Se", "+P")]
EPISODE_TITLES = ["Episode Se", "Episode +P", "Duration Se", "Duration +P"]
MATCH_SECONDS, START_SECONDS = 0.15, 300
NEVER = 1 << 60


def match_beats(reference: np.ndarray, test: np.ndarray, window: int, start: int) -> Iterator[tuple[int, int]]:
    """Pairs of indices, in time order; -1 stands for no beat."""
    ours, theirs = [*reference.tolist(), NEVER, NEVER], [*test.tolist(), NEVER, NEVER]
    r, t = int(np.searchsorted(reference, start)), int(np.searchsorted(test, start))
    if t and ours[r] - theirs[t - 1] <= window and ours[r] - theirs[t - 1] < abs(ours[r] - theirs[t]):
        yield r, t - 1
        r += 1
    elif start and theirs[t] - start <= window and abs(ours[r] - theirs[t + 1]) < abs(ours[r] - theirs[t]):
        t += 1  # it may belong to a reference beat just before the start

    def pairs(early: int, next_early: int, late: int, next_late: int) -> bool:
        rival = abs(late - next_early)
        return late - early <= window and (late - early < rival or abs(next_late - next_early) < rival)

    while min(ours[r], theirs[t]) < NEVER:
        test_first = theirs[t] < ours[r]
        streams = (*theirs[t : t + 2], *ours[r : r + 2]) if test_first else (*ours[r : r + 2], *theirs[t : t + 2])
        paired = pairs(*streams)
        takes_reference, takes_test = paired or not test_first, paired or test_first
        yield r if takes_reference else -1, t if takes_test else -1
        r, t = r + takes_reference, t + takes_test


def beat_matrix(reference: Annotations, test: Annotations, start_seconds: float = START_SECONDS) -> np.ndarray:
    """Counts with reference classes as rows and test classes as columns, both in the order of ROWS."""
    flutter = reference.bracket_spans()
    (ours, our_classes), (theirs, their_classes) = _classified(reference), _classified(test)
    in_flutter = inside(theirs, flutter)
    matrix = np.zeros((len(ROWS), len(ROWS)), dtype=int)
    for r, t in match_beats(ours, theirs, round(MATCH_SECONDS * reference.fs), round(start_seconds * reference.fs)):
        if r >= 0 or not in_flutter[t]:
            matrix[our_classes[r] if r >= 0 else NO_BEAT, their_classes[t] if t >= 0 else NO_BEAT] += 1
    return matrix


def _classified(annotations: Annotations) -> tuple[np.ndarray, np.ndarray]:
    samples, symbols = annotations.beats()
    classes = np.select([np.isin(symbols, list(members)) for members in CLASSES.values()], range(len(CLASSES)))
    kept = ~inside(samples, annotations.bracket_spans())
    return samples[kept], classes[kept]


def beat_counts(matrix: np.ndarray) -> dict[str, Any]:
    """True positives, misses and false alarms for QRS, VEB and SVEB, and the matrix by name."""

    def counts(hits: int, references: int, false: int) -> dict[str, int]:
        return {"tp": int(hits), "fn": int(references - hits), "fp": int(false)}

    named = {row: dict(zip(ROWS.lower(), cells, strict=True)) for row, cells in zip(ROWS, matrix.tolist(), strict=True)}
    del named["O"]["o"]
    return {
        "qrs": counts(matrix[:NO_BEAT, :NO_BEAT].sum(), matrix[:NO_BEAT].sum(), matrix[NO_BEAT].sum()),
        "veb": counts(matrix[V, V], matrix[V].sum(), matrix[[N, S, NO_BEAT], V].sum()),
        "sveb": counts(matrix[S, S], matrix[S].sum(), matrix[[N, V, F, NO_BEAT], S].sum()),
        "matrix": named,
    }


def share(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None


def beat_figures(counts: dict[str, int]) -> tuple[float | None, float | None]:
    """Se and +P in percent; None where there is nothing to divide by."""
    return share(counts["tp"], counts["tp"] + counts["fn"]), share(counts["tp"], counts["tp"] + counts["fp"])


def matrix_figures(matrix: np.ndarray) -> list[float | None]:
    """Those of BEAT_TITLES."""
    counts = beat_counts(matrix)
    return [value for kind in ("qrs", "veb", "sveb") for value in beat_figures(counts[kind])]


@dataclass(frozen=True)
class EpisodeCounts:
    reference: int = 0
    found: int = 0
    """Reference episodes that some test episode overlaps."""
    test: int = 0
    confirmed: int = 0
    """Test episodes that some reference episode overlaps."""
    reference_seconds: float = 0
    test_seconds: float = 0
    shared_seconds: float = 0

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    def figures(self) -> tuple[float | None, ...]:
        """Episode Se and +P, then duration Se and +P."""
        return (
            *(share(self.found, self.reference), share(self.confirmed, self.test)),
            *(share(self.shared_seconds, self.reference_seconds), share(self.shared_seconds, self.test_seconds)),
        )


def compare_episodes(
    reference: np.ndarray, test: np.ndarray, fs: float, start_seconds: float = START_SECONDS
) -> EpisodeCounts:
    """Both are spans in samples. Any overlap is a hit."""
    reference, test = (merge_spans(np.maximum(spans, round(start_seconds * fs))) for spans in (reference, test))
    overlap = np.minimum(reference[:, None, 1], test[:, 1]) - np.maximum(reference[:, None, 0], test[:, 0])
    hit = overlap > 0
    return EpisodeCounts(
        *(len(reference), int(hit.any(1).sum()), len(test), int(hit.any(0).sum())),
        *(float(np.diff(reference).sum() / fs), float(np.diff(test).sum() / fs), float(overlap[hit].sum() / fs)),
    )


def episode_counts(reference: Annotations, test: Annotations) -> dict[str, EpisodeCounts]:
    return {
        "AF": compare_episodes(reference.rhythm_spans({"AFIB"}), test.rhythm_spans({"AFIB"}), reference.fs),
        "VF": compare_episodes(reference.vf_spans(), test.vf_spans(), reference.fs),
    }
