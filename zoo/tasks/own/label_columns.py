"""Tables that give each label, or each target of a regression, a column of its own."""

from collections.abc import Sequence
from pathlib import Path

from zoo.errors import ZooError, unknown
from zoo.tasks.own.columns import OPTIONAL, TIMING, column_names
from zoo.tasks.own.labels import SEPARATOR
from zoo.tasks.own.table import Table

YES, NO = {"1", "1.0", "1,0", "true", "yes"}, {"0", "0.0", "0,0", "false", "no", ""}
NOT_LABELS = {"file", *OPTIONAL, *TIMING, "id", "index", "fold", "male", "female", "is_male", "is_female", ""}


def with_label_column(path: Path, table: Table, targets: Sequence[str] | None) -> tuple[Table, list[str]]:
    """The table with one `label` column, and the titles of any columns that were joined into it.

    `targets` are the columns to join. By default, those of only 0 and 1. With none at all, every label is empty.
    """
    names = column_names(table.titles)
    if targets is None and "label" in names:
        return table, []
    places = _yes_or_no_columns(path, table) if targets is None else [_place(path, table, name) for name in targets]
    titles = [table.titles[place] for place in places]
    are_values = targets is not None
    if any(SEPARATOR in title for title in titles) or len(set(titles)) < len(titles):
        raise ZooError(f"{path} has the label columns {', '.join(titles)}. Give distinct names, without '{SEPARATOR}'.")

    def joined(cells: list[str]) -> str:
        if are_values:
            return SEPARATOR.join(cells[place].replace(SEPARATOR, " ") for place in places)
        return SEPARATOR.join(table.titles[place] for place in places if cells[place].lower() in YES)

    kept = [place for place, name in enumerate(names) if place not in places and name != "label"]
    rows = {number: [*(cells[place] for place in kept), joined(cells)] for number, cells in table.rows.items()}
    return Table([*(table.titles[place] for place in kept), "label"], rows), titles


def _place(path: Path, table: Table, target: str) -> int:
    names, (wanted,) = column_names(table.titles), column_names([target])
    if wanted not in names:
        raise unknown(f"column of {path}", target, table.titles)
    return names.index(wanted)


def _yes_or_no_columns(path: Path, table: Table) -> list[int]:
    places = []
    for place, name in enumerate(column_names(table.titles)):
        cells = {number: row[place].lower() for number, row in table.rows.items()}
        strays = [number for number, cell in cells.items() if cell not in YES | NO]
        if name in NOT_LABELS or name.endswith("_id") or not any(cells.values()) or len(strays) > len(cells) / 10:
            continue
        if strays:
            raise ZooError(
                f"{path}, row {strays[0]}: its {table.titles[place]} is '{cells[strays[0]]}', though that column holds "
                "0 and 1. Correct it."
            )
        places.append(place)
    if not places:
        raise ZooError(
            f"{path} has no labels. Give it a `label` column, or a column of 0 and 1 for each label; or name columns "
            "of numbers to predict, with --targets."
        )
    return places
