"""Windows over intervals, and the augmentations for hum and for hidden leads."""

import numpy as np
import pytest
import torch

import zoo
from zoo.inputs.augment import Augment
from zoo.inputs.examples import Examples
from zoo.records.sources import InMemory
from zoo.tasks import Split

RAMP = zoo.Recording(np.arange(-3000, 3001) / 100, 100)
"""Its value is the time, less 30 s."""


def intervals(spec, *spans):
    start, end = np.array(spans, dtype=float).T
    zeros = np.zeros(len(spans), dtype=np.int64)
    return Examples(Split((InMemory(RAMP),), zeros, (start + end) / 2, zeros, span=end - start), spec)


def test_windows_cover_an_interval_from_end_to_end_and_their_features_are_averaged():
    model = zoo.create(
        "cnn11_2s", spec={"fs": 100, "before": 1.5, "after": 0.5, "filters": [], "normalize": "none", "windows": 4}
    )
    batch = next(intervals(model.spec, (10, 15), (20, 22), (30, 60)).batches(3))
    assert batch.windows.tolist() == [[0, 1, 2, -1], [3, -1, -1, -1], [4, 5, 6, 7]] and len(batch) == 3
    assert (batch.signal[:, 0, 0] + 30).tolist() == pytest.approx([10, 11.5, 13, 20, 30, 39.33, 48.67, 58], abs=0.011)
    each = model.features(batch.signal)
    torch.testing.assert_close(model.features(batch), torch.stack([each[:3].mean(0), each[3], each[4:].mean(0)]))


def test_training_reads_all_of_a_long_interval_and_nothing_outside_it():
    examples = intervals(zoo.InputSpec(fs=100, before=1, after=1, windows=1), (10, 40))
    seen = examples.batch(np.zeros(300, dtype=int), Augment(), np.random.default_rng(0)).signal + 30
    assert 9.99 < seen.min() < 10.5 and 39.5 < seen.max() < 40.01


def test_hum_is_at_mains_frequency_and_meets_the_models_filters():
    def added(**spec):
        examples = intervals(zoo.InputSpec(fs=250, before=2, after=2, **spec), (10, 20))
        index = np.zeros(50, dtype=int)
        return (examples.batch(index, Augment(hum=1), np.random.default_rng(0)).signal - examples.batch(index).signal)[
            :, 0
        ]

    hum = added()
    peaks = torch.fft.rfft(hum).abs().argmax(1) / 4
    assert set((peaks / 10).round().tolist()) == {5, 6} and 0.3 < hum.abs().max() < 0.7
    assert added(filters=[{"kind": "butterworth", "high": 20}]).abs().max() < 0.02


def test_hiding_leads_always_leaves_one():
    recording = zoo.Recording(np.random.default_rng(0).normal(size=(3, 500)), 100)
    examples = Examples.of_recording(recording, np.full(400, 2.5), zoo.InputSpec(fs=100, before=1, after=1, leads=3))
    present = examples.batch(np.arange(400), Augment(hide_leads=0.5), np.random.default_rng(0)).signal.any(2)
    assert set(present.sum(1).tolist()) == {1, 2, 3}


def test_sliding_moves_an_intervals_window_but_not_a_beats():
    spec, index = zoo.InputSpec(fs=100, before=1, after=1, windows=1), np.zeros(200, dtype=int)
    of_interval, of_beat = intervals(spec, (10, 12)), Examples.of_recording(RAMP, np.array([11.0]), spec)
    slid, still = (
        one.batch(index, Augment(slide=0.25), np.random.default_rng(0)).signal[:, 0, 0] + 30
        for one in (of_interval, of_beat)
    )
    assert (slid.min(), slid.max(), still.min(), still.max()) == pytest.approx((9.5, 10.5, 10, 10), abs=0.03)


def test_a_crop_is_one_window_from_anywhere_within_the_interval():
    examples = intervals(zoo.InputSpec(fs=100, before=1, after=1, windows=8), (10, 20))
    batch = examples.batch(np.zeros(400, dtype=int), Augment(crop=True), np.random.default_rng(0))
    starts = batch.signal[:, 0, 0] + 30
    assert len(starts) == 400 and (starts.min(), starts.max()) == pytest.approx((10, 18), abs=0.1)
    assert len(examples.batch(np.zeros(1, dtype=int)).signal) == 5
