"""Markdown cells and tables."""

import math
import re
from collections.abc import Iterable, Sequence

MISSING = "–"


def escape(text: object) -> str:
    """Text from a result file stays text: no markup, link or new cell."""
    return re.sub(r"([\\`*<>\[\]|&]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(str(text).split()))


def percent(value: float) -> str:
    return MISSING if math.isnan(value) else f"{value:.1f}"


def count(value: float) -> str:
    """Three significant figures with k, M or G."""
    for limit, suffix in ((1e9, " G"), (1e6, " M"), (1e3, " k")):
        if value >= 0.9995 * limit:
            return f"{value / limit:.3g}{suffix}"
    return f"{value:.0f}"


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
