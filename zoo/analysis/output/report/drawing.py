"""What the report's drawings share."""

import numpy as np

from zoo.analysis.findings import runs

WIDTH = 1000
"""Of every drawing, in its own units."""


def svg_path(x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path that lifts the pen at NaN."""
    pieces = (zip(x[a:b].tolist(), y[a:b].tolist(), strict=True) for a, b in runs(np.isfinite(y)))
    return "".join("M" + " ".join(f"{across:.1f},{down:.1f}" for across, down in piece) for piece in pieces)
