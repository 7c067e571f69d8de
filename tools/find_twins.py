"""Find the records of the Holter databases that look like one person, by the correlation of their median beats.

python -m tools.find_twins [--write]

The rule is fixed on mitdb, where 201 and 202 are the only two records of one person. It reads no label. An optional
database joins once it has been fetched. `--write` replaces zoo/records/twins.json.
"""

import json
import sys
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly
from scipy.sparse.csgraph import connected_components

from zoo.files import write_text
from zoo.inputs.filters import Butterworth
from zoo.progress import each_with_progress
from zoo.records import twins
from zoo.records.recording import Recording
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.protocol import is_test_person

DATABASES = ("mitdb", "vfdb", "afpdb", "svdb", "cudb", "afdb", "ltafdb", "nsrdb")
"""A group takes its name from a record on the training side if it has one, and from the first of these databases."""
KNOWN_PAIR = ("mitdb/201", "mitdb/202")
SLOWEST_FS = 128
"""Every record passes through svdb's rate, so that a faster recorder's finer detail does not count."""
FS = 256
"""Beats are aligned to a sample at this rate."""
BEFORE, AFTER = round(0.25 * FS), round(0.4 * FS)
LARGEST_LAG = 16
"""In samples. The detector may mark another point of the QRS complex in each record."""
STRETCHES = 6
"""A record has a median beat for each, since posture, rate and rhythm change a beat within half an hour."""
BEATS_A_STRETCH = 100
ORIGIN = "Inferred from median beats by tools/find_twins.py, and model-labelled. No database confirms these matches."


class Rule(NamedTuple):
    twin: float
    """Halfway from the best match of two people in mitdb to that of its one known pair."""
    doubt: float
    """The best match of two people in mitdb."""
    doubt_on_one_lead: float
    """The same for single leads. They are too alike among strangers ever to prove a twin."""


def median_beats(recording: Recording, beat_times: np.ndarray) -> np.ndarray:
    """(stretches, leads, samples) of the first two leads, with LARGEST_LAG samples to spare at each end."""
    slow = resample_poly(np.nan_to_num(recording.signals[:2]), SLOWEST_FS, round(recording.fs), axis=1)
    filtered = np.array([Butterworth(low=0.5, high=40)(lead, SLOWEST_FS) for lead in slow])
    signals = resample_poly(filtered, FS, SLOWEST_FS, axis=1)

    peaks = np.rint(beat_times * FS).astype(int)
    peaks = peaks[(peaks > FS) & (peaks < signals.shape[1] - FS)]
    window = np.arange(-BEFORE - LARGEST_LAG, AFTER + LARGEST_LAG)
    medians = []
    for stretch in np.array_split(peaks, STRETCHES):
        chosen = stretch[:: max(1, len(stretch) // BEATS_A_STRETCH)]
        medians.append(np.median(signals[:, chosen[:, None] + window], axis=1))
    return np.array(medians)


def similarities(beats: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Two (records, records) matrices, each at a pair's best stretches and lag.

    The first holds the lower of two leads' correlations, in either order of the leads, and 0 where a record has only
    one. The second holds the best correlation of any two single leads.
    """
    padded = np.concatenate([np.pad(one, ((0, 0), (0, 2 - one.shape[1]), (0, 0))) for one in beats])
    centred = _unit(padded[:, :, LARGEST_LAG:-LARGEST_LAG])  # (records × stretches, 2, samples)
    both, single = np.zeros((2, len(padded), len(padded)))
    for lag in range(2 * LARGEST_LAG + 1):
        moved = _unit(padded[:, :, lag : lag + BEFORE + AFTER])
        r = np.einsum("ait,bjt->ijab", centred, moved, optimize=True)  # lead i of a against lead j of b
        both = np.maximum.reduce([both, np.minimum(r[0, 0], r[1, 1]), np.minimum(r[0, 1], r[1, 0])])
        single = np.maximum(single, r.max((0, 1)))
    return _best_of_stretches(both), _best_of_stretches(single)


def _unit(beats: np.ndarray) -> np.ndarray:
    """Products of these are correlations. A flat lead stays zero."""
    beats = beats - beats.mean(-1, keepdims=True)
    return beats / np.maximum(np.linalg.norm(beats, axis=-1, keepdims=True), 1e-9)


def _best_of_stretches(matrix: np.ndarray) -> np.ndarray:
    count = len(matrix) // STRETCHES
    best = matrix.reshape(count, STRETCHES, count, STRETCHES).max((1, 3))
    return np.maximum(best, best.T)


def fix_rule(ids: Sequence[str], both: np.ndarray, single: np.ndarray) -> Rule:
    known = (ids.index(KNOWN_PAIR[0]), ids.index(KNOWN_PAIR[1]))
    mitdb = [index for index, name in enumerate(ids) if name.startswith("mitdb/")]
    strangers = [pair for pair in combinations(mitdb, 2) if pair != known]
    doubt = max(both[pair] for pair in strangers)
    if both[known] <= doubt:
        sys.exit(f"Two people of mitdb match better ({doubt:.3f}) than its known pair, so no rule can be fixed.")
    return Rule((both[known] + doubt) / 2, doubt, max(single[pair] for pair in strangers))


def find_twins(records: Sequence[PhysioNetRecord]) -> dict[str, object]:
    """What twins.json holds."""
    in_turn = each_with_progress(records, "Median beats")
    beats = [median_beats(record.read_leads(), record.detected_beat_times()) for record in in_turn]
    ids, (both, single) = [record.id for record in records], similarities(beats)
    rule = fix_rule(ids, both, single)

    stated = np.array([record.stated_person for record in records])
    is_stated = stated[:, None] == stated
    _, person = connected_components((both > rule.twin) | is_stated)
    matches, in_doubt = [], []
    for a, b in combinations(range(len(records)), 2):
        has_one_lead = min(beats[a].shape[1], beats[b].shape[1]) == 1
        correlation, least = (single[a, b], rule.doubt_on_one_lead) if has_one_lead else (both[a, b], rule.doubt)
        entry = [ids[a], ids[b], round(float(correlation), 3)]
        if both[a, b] > rule.twin and not is_stated[a, b]:
            matches.append(entry)
        elif correlation > least and person[a] != person[b]:
            in_doubt.append(entry)
    members = [[records[index] for index in np.flatnonzero(person == number).tolist()] for number in np.unique(person)]
    groups = [[record.id for record in sorted(group, key=is_test_person)] for group in members]
    return {
        "format": twins.FORMAT,
        "origin": ORIGIN,
        "databases": list(dict.fromkeys(record.database for record in records)),
        "rule": {name: round(float(value), 4) for name, value in rule._asdict().items()},
        "known_pair": round(float(both[ids.index(KNOWN_PAIR[0]), ids.index(KNOWN_PAIR[1])]), 4),
        "groups": [group for group in groups if len(group) > 1],
        "matches": matches,
        "in_doubt": in_doubt,
    }


def as_text(found: dict[str, object]) -> str:
    """JSON with one group or match a line."""
    fields = []
    for key, value in found.items():
        if isinstance(value, list) and value and isinstance(value[0], list):
            rows = ",\n".join(f"  {json.dumps(row)}" for row in value)
            fields.append(f' "{key}": [\n{rows}\n ]')
        else:
            fields.append(f' "{key}": {json.dumps(value)}')
    return "{\n" + ",\n".join(fields) + "\n}\n"


if __name__ == "__main__":
    text = as_text(find_twins([record for database in DATABASES for record in physionet(database)]))
    print(text, end="")
    if "--write" in sys.argv:
        write_text(twins.FILE, text)
