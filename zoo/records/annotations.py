"""WFDB annotations: beats, rhythms, and the stretches marked as VF or noise."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zoo.errors import ZooError

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
RHYTHM_SYNONYMS = {"VFIB": "VF", "NSR": "N", "AF": "AFIB", "PM": "P"}
UNREADABLE = -1
"""The subtype of a `~` mark that declares every lead unreadable."""


@dataclass(frozen=True, eq=False)
class Annotations:
    """Spans are (n, 2) arrays of first sample and one past the last."""

    samples: np.ndarray
    symbols: np.ndarray
    subtypes: np.ndarray
    notes: np.ndarray
    fs: float
    length: int

    def beats(self) -> tuple[np.ndarray, np.ndarray]:
        """Samples and symbols of the beats. Flutter waves (`!`) and other marks are not beats."""
        is_beat = np.isin(self.symbols, BEAT_SYMBOLS)
        return self.samples[is_beat], self.symbols[is_beat]

    def rhythm_names(self) -> set[str]:
        return set(self._rhythm_changes()[1].tolist()) - {"NOISE"}

    def rhythm_spans(self, names: Collection[str]) -> np.ndarray:
        """Where the rhythm is one of `names`, such as "AFIB". The earlier rhythm goes on beneath `(NOISE`."""
        samples, rhythms = self._rhythm_changes()
        is_rhythm = rhythms != "NOISE"
        return self._spans(samples[is_rhythm], np.isin(rhythms[is_rhythm], list(names)))

    def bracket_spans(self) -> np.ndarray:
        """Ventricular flutter or fibrillation between `[` and `]`. An unclosed span runs to the record's end."""
        is_bracket = np.isin(self.symbols, ["[", "]"])
        return self._spans(self.samples[is_bracket], self.symbols[is_bracket] == "[")

    def vf_spans(self) -> np.ndarray:
        """Ventricular flutter or fibrillation, marked by brackets or as a rhythm."""
        return merge_spans(self.bracket_spans(), self.rhythm_spans({"VF", "VFL"}))

    def noise_spans(self, lead: int = 0) -> np.ndarray:
        """Where the lead with this index is marked as noisy or unreadable."""
        is_mark = self.symbols == "~"
        quality = self.subtypes[is_mark]
        is_noisy = (quality == UNREADABLE) | (quality & (0x11 << lead) != 0)
        samples, rhythms = self._rhythm_changes()
        return merge_spans(self._spans(self.samples[is_mark], is_noisy), self._spans(samples, rhythms == "NOISE"))

    def _rhythm_changes(self) -> tuple[np.ndarray, np.ndarray]:
        is_change = (self.symbols == "+") & np.char.startswith(self.notes, "(")
        names = [RHYTHM_SYNONYMS.get(note[1:], note[1:]) for note in self.notes[is_change]]
        return self.samples[is_change], np.array(names, dtype=str)

    def _spans(self, changes: np.ndarray, is_on: np.ndarray) -> np.ndarray:
        return merge_spans(np.column_stack([changes, np.append(changes, self.length)[1:]])[is_on])


def merge_spans(*groups: np.ndarray) -> np.ndarray:
    """The union of spans, sorted, with touching ones joined."""
    merged: list[list[int]] = []
    for start, stop in sorted(span for group in groups for span in group.tolist() if span[1] > span[0]):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], stop)
        else:
            merged.append([start, stop])
    return np.array(merged, dtype=np.int64).reshape(-1, 2)


def inside(samples: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Which samples lie in one of the sorted, disjoint spans."""
    return np.searchsorted(spans.ravel(), samples, side="right") % 2 == 1


def read_annotations(record: Path, extension: str = "atr") -> Annotations:
    """Read `record.extension`, taking the rate and length from `record.hea`."""
    import wfdb  # takes a second, which a warm cache never needs

    record = Path(record).absolute()  # wfdb would treat some relative names as addresses
    path, header_path = Path(f"{record}.{extension}"), Path(f"{record}.hea")
    for needed in (path, header_path):
        if not needed.is_file():
            raise ZooError(f"{needed} is missing. Check the record's name and the annotation extension.")
    try:
        header = wfdb.rdheader(str(record))
    except Exception as error:  # wfdb raises whatever its parser trips on
        raise ZooError(f"{header_path} is not a readable WFDB header ({error}). Restore the file.") from error
    content = path.read_bytes()
    if len(content) % 2 or not content.endswith(b"\0\0"):
        raise ZooError(f"{path} is truncated, or is not a WFDB annotation file. Restore the file.")
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # wfdb 4 lacks the newer name
            read = wfdb.rdann(str(record), extension)
    except Exception as error:
        raise ZooError(f"{path} is not a readable WFDB annotation file ({error}). Restore the file.") from error
    samples = np.asarray(read.sample, dtype=np.int64)
    if read.fs and read.fs != header.fs:
        samples = np.rint(samples * (header.fs / read.fs)).astype(np.int64)
    return Annotations(
        samples=samples,
        symbols=np.array(read.symbol, dtype=str),
        subtypes=np.asarray(read.subtype).astype(np.int8),
        notes=np.array([note.strip("\0 ") for note in read.aux_note], dtype=str),
        fs=float(header.fs),
        length=int(header.sig_len or samples.max(initial=0) + 1),
    )
