"""The monitor's labels, the faults that it is taught with, and its stage."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from zoo.inputs.noise import Noise
from zoo.inputs.spec import InputSpec
from zoo.records.sources import PhysioNetRecord
from zoo.tasks import get_task
from zoo.tasks.corpus import UNKNOWN
from zoo.tasks.monitor import NO, TRACKS, YES, labels_of, left_out_of
from zoo.training.objectives.parts.faults import FaultMaker, Window
from zoo.training.recipes.schema import Faults


def answer(database, name, track, seconds):
    steps = labels_of(PhysioNetRecord(database, name, 0)).tracks[track]
    return steps.labels[np.searchsorted(steps.starts, seconds, "right") - 1]


def test_labels_follow_the_annotations_and_stay_unknown_where_those_are_silent(need):
    need("mitdb", "cudb", "vfdb")
    assert [answer("cudb", "cu01", "vf", seconds) for seconds in (200, 230)] == [NO, YES]
    assert [answer("mitdb", "201", "af", seconds) for seconds in (60, 600)] == [YES, NO]
    assert [answer("vfdb", "611", track, 1600) for track in ("vt", "vf", "af")] == [YES, NO, UNKNOWN]
    assert answer("mitdb", "107", "paced", 60) == YES and answer("vfdb", "423", "vf", 900) == UNKNOWN


def test_the_monitor_reads_only_pretrainings_people_and_a_fold_leaves_its_own_out():
    def trained(task, **arguments):
        return {record.id for record in get_task(task, **arguments).records["train"]}

    assert trained("monitor") == trained("general")
    beats_tested = {record.id for record in get_task("mitbih_aami_plus", fold=1).records["test"]}
    assert beats_tested < left_out_of(1) and trained("monitor", fold=1) == trained("monitor") - left_out_of(1)


@pytest.mark.parametrize("seed", range(5))
def test_a_pause_moves_the_beats_and_their_labels_together(need, seed):
    need("nstdb")
    beats, times = np.arange(0.5, 20), np.arange(125) * 0.16
    signal = np.exp(-(((np.arange(2000)[:, None] / 100 - beats) / 0.03) ** 2)).sum(1).astype(np.float32) + 0.01
    labels = {name: np.zeros(125, dtype=np.int64) for name in TRACKS}
    labels["beat"][:] = times.astype(int) % 2
    only_pauses = Faults(**dict.fromkeys(Faults.model_fields, 0) | {"pause": 1})
    noise = Noise(InputSpec(fs=100, before=10, after=10), "train")
    window = Window(signal, labels, dict.fromkeys(TRACKS, times), beats, 100)
    FaultMaker(only_pauses, noise, np.random.default_rng(seed))(window)

    peaks = find_peaks(window.signal, height=0.6, distance=30)[0] / 100
    frames = np.rint(peaks / 0.16).astype(int).clip(max=124)
    assert (labels["ecg"] == YES).any() and (labels["ecg"][frames] != YES).all()
    known = labels["beat"][frames] != UNKNOWN
    assert np.array_equal(labels["beat"][frames][known], (np.arange(len(peaks)) % 2)[known])
