"""The fast ways of reading windows, against numpy's plain ones."""

import numpy as np
import pytest

from zoo import InputSpec, Recording
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.records.sources import InMemory

FS, SIZES = 100, (30_000, 7, 4_000)


def plain(cutter, record, positions):
    start = cutter.signals.starts[record]
    padded = np.pad(cutter.signals.samples[start : start + SIZES[record]], 1)
    return np.interp(positions, np.arange(-1, SIZES[record] + 1), padded)


@pytest.fixture(scope="module")
def cutter():
    rng = np.random.default_rng(0)
    records = [InMemory(Recording(rng.normal(size=size), FS, name=str(size))) for size in SIZES]
    return Cutter(records, InputSpec(fs=FS, before=1, after=1))


def scattered(count, length):
    """Rows inside their records, over either end, and wholly outside."""
    rng = np.random.default_rng(length)
    record = rng.integers(len(SIZES), size=count)
    centre = rng.uniform(-2 * length, np.array(SIZES)[record] + 2 * length)
    return Rows(record, centre / FS, record), rng


@pytest.mark.parametrize("length", [3, 115, 9_000, 40_000])
def test_stretched_and_blended_windows_are_linear_interpolation(cutter, length):
    (rows, rng), anchor = scattered(50, length), length // 3
    rows.speed = np.concatenate([[0.5, 1, 2], 2 ** rng.uniform(-1, 1, 47)])
    rows.partner, rows.blend = (rows.record + 1) % len(SIZES), rng.uniform(-1, 1, 50)
    expected = []
    for row in range(len(rows)):
        positions = rows.time[row] * FS + rows.speed[row] * (np.arange(length) - anchor)
        own, partner = (plain(cutter, record[row], positions) for record in (rows.record, rows.partner))
        expected.append(np.cos(rows.blend[row]) * own + np.sin(rows.blend[row]) * partner)
    strips = cutter.strip(rows, anchor, length)
    assert strips.dtype == np.float32 and strips.any()
    np.testing.assert_allclose(strips, expected, atol=2e-6)


@pytest.mark.parametrize("length", [3, 115, 40_000])
def test_unstretched_windows_are_the_samples_themselves(cutter, length):
    rows, _ = scattered(200, length)
    first = np.rint(rows.time * FS)
    expected = [plain(cutter, record, one + np.arange(length)) for record, one in zip(rows.record, first, strict=True)]
    np.testing.assert_array_equal(cutter.strip(rows, 0, length), expected)
