"""Brugada-HUCA's table of diagnoses, and the recordings that it holds twice."""

import csv
from pathlib import Path

from zoo.errors import ZooError

TABLE = "metadata.csv"
COPIES = {"1307673": "1303729", "1220716": "972330", "1366050": "1228746", "844915": "841869"}
"""Records whose signals are those of another, sample for sample, under another patient id."""


def diagnoses(folder: Path) -> dict[str, bool]:
    """By record name, whether the person has the syndrome. The table codes that as 1 or 2."""
    path = folder / TABLE
    try:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            found = {str(int(row["patient_id"])): int(row["brugada"]) > 0 for row in csv.DictReader(file)}
        if not found:
            raise ValueError("it has no rows")
    except (OSError, ValueError, KeyError, TypeError, csv.Error) as error:
        raise ZooError(
            f"{path} is missing or damaged ({error!r}). Delete it if it is there, and run `zoo data fetch brugada`."
        ) from error
    return found
