"""How a beat differs from its record's template, in figures that ignore polarity."""

import numpy as np
import torch
from torch import Tensor

from zoo.transforms.base import Transform

WAVES = {"P": (-0.28, -0.06), "QRS": (-0.06, 0.08), "wide QRS": (-0.09, 0.17), "T": (0.09, 0.35)}
"""Seconds from the R peak."""
QRS_SECONDS, LARGEST_LAG_SECONDS = 0.06, 0.03
FIGURES = 9


def align(signal: Tensor, template: Tensor, fs: float, anchor: int) -> Tensor:
    """Each (B, T) beat moved onto its template's QRS. Half a sample of lag would outweigh a small change of shape."""
    half, reach, last = round(QRS_SECONDS * fs), max(2, round(LARGEST_LAG_SECONDS * fs)), signal.shape[1] - 1

    def steps(first: int, stop: int) -> Tensor:
        return torch.arange(first, stop, device=signal.device)

    around = anchor + steps(-half, half + 1)
    qrs = template[:, around.clamp(0, last)]
    shifted = signal[:, (steps(-reach, reach + 1)[:, None] + around).clamp(0, last)]
    match = (shifted * (qrs - qrs.mean(1, keepdim=True))[:, None]).sum(2)
    best = match[:, 1:-1].argmax(1, keepdim=True)
    left, peak, right = match.gather(1, best + steps(0, 3)).split(1, dim=1)
    lag = best + 1 - reach + ((right - left) / (2 * (2 * peak - left - right).clamp(min=1e-6))).clamp(-0.5, 0.5)

    # Cubic interpolation, since linear would blunt the R wave by an amount that depends on the lag.
    x, taps = lag - lag.floor(), signal.gather(1, (lag.floor().long() + steps(-1, last + 3)).clamp(0, last))
    return (x * (x - 1) / 6) * ((x + 1) * taps[:, 3:] - (x - 2) * taps[:, :-3]) + ((x + 1) * (x - 2) / 2) * (
        (x - 1) * taps[:, 1:-2] - x * taps[:, 2:-1]
    )


class TemplateMatch(Transform):
    """From beats and their (B, T) templates to (B, FIGURES × WAVES): each wave's residual, likeness, size and width."""

    means: Tensor
    features = FIGURES * len(WAVES)

    def __init__(self, fs: float, length: int, anchor: int, aligned: bool = True) -> None:
        super().__init__()
        self.fs, self.anchor, self.aligned = fs, anchor, aligned
        samples = np.arange(length) - anchor
        masks = np.array(
            [(samples >= round(start * fs)) & (samples < round(end * fs)) for start, end in WAVES.values()]
        )
        self.constant("means", masks.T / np.maximum(masks.sum(1), 1))

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        usual = more[0].float()
        beat = align(signal, usual, self.fs, self.anchor) if self.aligned else signal
        slope, usual_slope = (wave - wave.roll(1, 1) for wave in (beat, usual))
        products = [beat, usual, beat**2, usual**2, beat * usual, slope**2, usual_slope**2, slope * usual_slope]
        mean, usual_mean, power, usual_power, shared, steep, usual_steep, shared_slope = (
            torch.stack(products) @ self.means
        ).unbind()
        power, usual_power = (power - mean**2).relu() + 1e-5, (usual_power - usual_mean**2).relu() + 1e-5
        shared, steep, usual_steep = shared - mean * usual_mean, steep + 1e-6, usual_steep + 1e-6
        residual = (power + usual_power - 2 * shared).clamp(min=1e-5)
        likeness = (shared / (power * usual_power).sqrt()).clamp(-1, 1)
        sharpness, usual_sharpness = steep / power, usual_steep / usual_power
        sizes = [residual / usual_power, residual, 1.01 - likeness, power / usual_power, usual_power]
        logs = torch.cat([*sizes, sharpness, sharpness / usual_sharpness], dim=1).log()
        return torch.cat([logs, likeness, shared_slope / (steep * usual_steep).sqrt()], dim=1)
