"""FHIR's SampledData, rewritten as the plain named values that any JSON file may hold."""

import re
from typing import Any

import numpy as np

from zoo.records.leads import standard_spelling
from zoo.records.readers.timestamps.timeline import seconds_per_tick

NO_VALUE = re.compile(r"\b[ELU]\b")
"""An error, or a value below or above the device's range."""
MDC_LEAD = re.compile(r"MDC_ECG_(?:ELEC_POTL|LEAD)_(\w+)")


def plain_values(node: dict[str, Any]) -> dict[str, Any]:
    """For json's `object_hook`. Anything but SampledData and its owner stays as it is."""
    if isinstance(sampled := node.get("valueSampledData"), dict):
        lead = MDC_LEAD.search(str(node.get("code")))
        return sampled | {"lead": standard_spelling(lead[1])} if lead else node
    is_sampled = isinstance(node.get("data"), str) and node.keys() & {"origin", "factor", "dimensions"}
    if not is_sampled or not node.keys() & {"period", "interval"}:
        return node
    try:
        return _sampled_data(node)
    except (KeyError, ValueError, TypeError, AttributeError, ZeroDivisionError):
        return {}  # its numbers would be wrong without the factor


def _sampled_data(node: dict[str, Any]) -> dict[str, Any]:
    """A value is origin + factor × data. The dimensions take turns."""
    origin, dimensions = node.get("origin") or {}, int(node.get("dimensions", 1))
    digits = np.array(NO_VALUE.sub("nan", node["data"]).split(), dtype=float)
    values = float(origin.get("value", 0)) + float(node.get("factor", 1)) * digits
    tick = 1e-3 if "period" in node else seconds_per_tick(node.get("intervalUnit", "")) or 1e-3
    return {
        "fs": round(1 / (tick * float(node.get("period") or node["interval"])), 6),
        "unit": origin.get("code") or origin.get("unit") or "",
        "data": values if dimensions == 1 else values.reshape(-1, dimensions),
    }
