"""Random changes to training examples."""

import numpy as np
from pydantic import ConfigDict, Field

from zoo.inputs.rows import Rows
from zoo.settings import Settings

HUM_MV = 0.5


class Augment(Settings):
    """With neighbouring beats, gain, polarity and rate are drawn per record, so that an example stays coherent.

    Any other key names a registered augmentation, and holds its arguments.
    """

    model_config = ConfigDict(extra="allow")

    gain: float = Field(1, ge=1)
    """Scale by up to this factor, up or down."""
    shift: float = Field(0, ge=0)
    """Move the window by up to this many seconds."""
    slide: float = Field(0, ge=0, le=0.5)
    """Move each window of a labelled interval or recording by up to this share of its length. Beats stay put."""
    crop: bool = False
    """Read a labelled interval or recording through just one window, at a random place in it."""
    polarity: float = Field(0, ge=0, le=1)
    """The chance of turning the signal over."""
    rate: float = Field(1, ge=1, le=2)
    """Speed time up or down by up to this factor."""
    noise: float = Field(0, ge=0, le=1)
    """The chance of adding recorded noise."""
    snr_db: tuple[float, float] = (6, 24)
    """The range that the noise's ratio is drawn from."""
    hum: float = Field(0, ge=0, le=1)
    """The chance of adding 50 or 60 Hz hum, of up to HUM_MV."""
    hide_leads: float = Field(0, ge=0, lt=1)
    """The chance of masking each of many leads, so that the head learns to do without it."""
    mixup: float = Field(0, ge=0)
    """Blend pairs of examples and their labels, by a share drawn from Beta(mixup, mixup)."""

    @classmethod
    def takes_extra(cls, value: object) -> bool:
        return isinstance(value, dict)


def augment_rows(rows: Rows, augment: Augment, rng: np.random.Generator, group: np.ndarray, leads: int = 1) -> None:
    """Draw each row's changes. Rows with the same `group` number share their gain, polarity and rate."""
    count = len(rows)
    if augment.gain > 1 or augment.polarity:
        sign = np.where(rng.random(count) < augment.polarity, -1, 1)
        rows.gain = (sign * augment.gain ** rng.uniform(-1, 1, count)).astype(np.float32)[group]
    if augment.rate > 1:
        rows.speed = (augment.rate ** rng.uniform(-1, 1, count))[group]
    if augment.shift:
        rows.time = rows.time + rng.uniform(-augment.shift, augment.shift, count)
    if augment.noise:
        drawn = np.where(rng.random(count) < augment.noise, rng.uniform(*augment.snr_db, count), np.inf)
        rows.snr_db = drawn if rows.snr_db is None else np.minimum(drawn, rows.snr_db)
    if rows.snr_db is not None:
        rows.noise_draw = rng.random(count)
    if augment.hum:
        rows.hum = np.where(rng.random(count) < augment.hum, HUM_MV * rng.random(count) ** 2, 0)
        rows.hum_draw = rng.random(count)
    if augment.hide_leads and leads > 1:
        draws = rng.random((count, leads))
        rows.hidden = ((draws < augment.hide_leads) & (draws < draws.max(1, keepdims=True)))[group]
