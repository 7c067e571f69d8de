"""How much a run of RR intervals alone looks like AF. `python -m tools.fit_intervals` fits the network."""

from functools import cache
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import load_file
from torch import Tensor, nn

from zoo.models.parts.layers import ChannelsLast, Residual, conv1d, relu

WEIGHTS = Path(__file__).with_name("intervals.safetensors")
FEATURES, CHANNELS, DILATIONS = 6, 24, (1, 2, 4, 8, 16)
REACH = 1 + sum(DILATIONS)
"""Beats on each side that an answer depends on."""
BEATS_AT_ONCE = 8192


def interval_features(rr: np.ndarray, is_ventricular: np.ndarray) -> np.ndarray:
    """From (..., beats) to (..., FEATURES, beats). `rr` ends at each beat, and is NaN where unknown."""
    log_rr = np.log(rr.clip(0.2, 3))
    padded = np.pad(log_rr, [(0, 0)] * (rr.ndim - 1) + [(2, 0)], constant_values=np.nan)
    change, over_two = log_rr - padded[..., 1:-1], log_rr - padded[..., :-2]
    is_known = np.isfinite(rr)
    columns = [is_known, 2 * (log_rr + 0.25), np.arcsinh(20 * change) / 2, np.arcsinh(30 * np.abs(change)) / 2]
    columns += [np.arcsinh(30 * np.abs(over_two)) / 2, is_ventricular & is_known]
    return np.nan_to_num(np.stack(columns, axis=-2)).astype(np.float32)


class IntervalNet(nn.Sequential):
    """From (B, FEATURES, beats) to each beat's log-odds of AF."""

    def __init__(self) -> None:
        dilated = (nn.Conv2d(CHANNELS, CHANNELS, (1, 3), padding=(0, step), dilation=(1, step)) for step in DILATIONS)
        super().__init__(
            *(ChannelsLast(), conv1d(FEATURES, CHANNELS, 3), relu()),
            *(Residual(nn.Sequential(conv, relu())) for conv in dilated),
            *(conv1d(CHANNELS, 1, 1), nn.Flatten()),
        )

    def on_record(self, rr: np.ndarray, is_ventricular: np.ndarray) -> np.ndarray:
        features = np.pad(interval_features(rr, is_ventricular), ((0, 0), (REACH, REACH)))
        pieces: list[Tensor] = [torch.zeros(0)]
        with torch.no_grad():
            for first in range(0, len(rr), BEATS_AT_ONCE):
                piece = torch.from_numpy(features[None, :, first : first + BEATS_AT_ONCE + 2 * REACH])
                pieces.append(self(piece)[0, REACH:-REACH])
        return torch.cat(pieces).numpy()


@cache
def published_network() -> IntervalNet:
    with torch.random.fork_rng([]):  # building it must not move the caller's random numbers
        network = IntervalNet()
    network.load_state_dict(load_file(WEIGHTS))
    return network.eval()
