"""Headers that describe each channel in a block of lines, as those of electrophysiology labs do."""

import re
from collections.abc import Sequence

FULL_SCALE = 1 << 15
"""Counts at a channel's stated range, in a LabSystem export."""


def _values(lines: Sequence[str], key: str, value: str = r".+?") -> list[str]:
    found = (re.fullmatch(rf"\W*(?:{key})\s*[:=]\s*({value})[\s,;]*", line, re.IGNORECASE) for line in lines)
    return [one[1] for one in found if one]


def block_names(lines: Sequence[str]) -> list[str]:
    """Each block's label; none unless there are several."""
    names = _values(lines, r"label|(?:channel|signal|lead)[ _]?(?:label|name|title)")
    return names if len(names) > 1 else []


def block_units(lines: Sequence[str]) -> list[str]:
    return _values(lines, "units?")


def millivolts_per_count(lines: Sequence[str]) -> list[float]:
    """Of each channel, in the one kind of file that is known to spread its range over 16 bits."""
    if not {"[Header]", "[Data]"} <= {line.strip() for line in lines}:
        return []
    return [float(text[:-2]) / FULL_SCALE for text in _values(lines, "range", r"\d*\.?\d+ ?mv")]
