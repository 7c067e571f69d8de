"""What the columns of a user's table mean. What is plain is read, and what may be either of two things is refused."""

import re
import warnings
from collections.abc import Collection, Hashable, Sequence
from difflib import get_close_matches
from pathlib import Path

from zoo.errors import ZooError, unknown
from zoo.tasks.own.cells import SPLIT_WORDS, UNKNOWN, flags_in, is_flag_column, split_word
from zoo.tasks.own.tables import Column, DataWarning, plain_title
from zoo.tasks.people import plain_id

TITLES = {
    "file": r"file|path|file_?name(_\w+)?|(file|ecg)_?path|(trace|ecg)_file|record(_name|ing)?",
    "label": r"labels?|class(es)?|diagnos[ie]s|rhythm|dx",
    "age": r"(patient_?)?age(_?(in_)?(years?|yrs?|y)|_at_\w+)?",
    "sex": r"(patient_?)?(sex|gender)|(is_)?(fe)?male",
    **{role: role for role in ("fs", "lead", "units")},
}
"""The titles of each role. One that is the role's own name comes before the others."""
NUMBERED_LABEL = re.compile(
    r"(first|second|third|fourth|fifth|primary|secondary)_?(label|class|diagnosis|dx)|(label|class|diagnosis|dx)_?\d+"
)
NO_LABEL = re.compile(r"|id|index|unnamed_\d+|\w*_id|(is_)?(fe)?male")
MAY_BE_NO_LABEL = re.compile(r"(is_|to_)?(exclu\w+|inclu\w+|valid\w*|usable|keep|drop|ignored?|\w*quality\w*|test)")
PATIENT = re.compile(
    r"(anon|deid|hashed|unique)?((patient|subject|subj|person|participant)(id|key|no|nr|num|number|code|hash|uid|mrn)?"
    r"|(pat|pt)(id|no|nr|key)|mrn|pid|empi|medicalrecord(number|no))"
)
MAY_BE_PATIENT = re.compile(
    r"patient|subject|person|participant|mrn|^(id|[su]id|name)$"
    r"|^(case|study|user|group|visit|encounter|admission|hadm|stay)(id|no|nr|number|key)?$"
)
TRAIT = re.compile(r"(?<!im)age|sex|gender|weight|height|bmi|race|ethnic|birth|dob|type|class|status|location|position")
SPLIT_FLAG = re.compile(r"(is|in)?(train|val|test|holdout|heldout)(ing|id|idation)?(set|split|flag)?")
MAY_BE_SPLIT = re.compile(r"split|fold|^(set|subset|partition|test|is_?valid)$")
PTBXL_FOLDS = {**dict.fromkeys(map(str, range(1, 9)), "train"), "9": "val", "10": "test"}
LOOK_ALIKES = {
    "fs": "rate|freq|^hz$",
    "time_s": "time|^sample|peak",
    "start_s": "start|begin|onset",
    "end_s": "^(end|stop|offset)",
}
"""Never read unasked, since that could change what is labelled; a warning suggests the name."""
NONE = "none"
"""In place of a column's title: the table has no such column."""


class NoLabels(ZooError):
    """The data has none, which only pretraining and inspecting can do without."""


def has_role(titles: Sequence[str], role: str) -> bool:
    return any(re.fullmatch(TITLES[role], plain_title(title)) for title in titles)


def with_role(columns: Sequence[Column], role: str, path: Path) -> list[Column]:
    """The columns whose titles give them this role; only the one of that very name, if there is one."""
    found = [column for column in columns if re.fullmatch(TITLES[role], column.name)]
    exact = [column for column in found if column.name == role]
    if len(exact) > 1:
        raise ZooError(f"{path} has two columns for `{role}`. Rename or remove one.")
    return exact or found


def named_column(columns: Sequence[Column], title: str, path: Path) -> Column:
    for column in sorted(columns, key=lambda column: column.title != title):
        if column.name == plain_title(title):
            return column
    raise unknown(f"column of {path}", title, [column.title for column in columns])


def patient_column(columns: Sequence[Column], ecgs: Sequence[Hashable], named: str | None, path: Path) -> Column | None:
    """`ecgs` says which ECG each row is about."""
    if named:
        return None if named.lower() == NONE else named_column(columns, named, path)
    plain = [column for column in columns if PATIENT.fullmatch(column.name.replace("_", ""))]
    plain = [column for column in plain if column.name == "patient"] or plain
    if len({_grouping(column) for column in plain}) > 1:
        raise ZooError(
            f"{path} has {_listed(plain)}, which group the rows differently. Pick one with --patient-column."
        )
    for column in () if plain else columns:
        title, ids = column.name.replace("_", ""), set(column.cells) - set(UNKNOWN)
        may_be = MAY_BE_PATIENT.search(title) or get_close_matches(title, ["patient", "patientid"], cutoff=0.8)
        of_ecgs = {(cell, ecg) for cell, ecg in zip(column.cells, ecgs, strict=True) if cell in ids}
        if may_be and not TRAIT.search(title) and 2 < len(ids) < len(of_ecgs):
            raise ZooError(
                f"{path} has the column `{column.title}`, whose values repeat, so it may name the patients. If it "
                f"does, pass --patient-column '{column.title}'; if no column does, --patient-column {NONE}."
            )
    return plain[0] if plain else None


def _grouping(column: Column) -> tuple[int, ...]:
    first_rows: dict[str, int] = {}
    return tuple(first_rows.setdefault(plain_id(cell), row) for row, cell in enumerate(column.cells))


def given_splits(columns: Sequence[Column], named: str | None, fold: int, path: Path) -> tuple[list[str], list[Column]]:
    """Each row's split, and the columns that say it; both empty if none does."""
    if named and named.lower() == NONE:
        return [], []
    chosen = [named_column(columns, named, path)] if named else [one for one in columns if one.name == "split"]
    candidates = chosen or [one for one in columns if any(one.cells)]
    flags = [one for one in candidates if _is_split_flag(one, is_chosen=bool(chosen))]
    readings = [(_flagged_splits(flags), flags)] if flags else []
    readings += [(splits, [one]) for one in candidates if (splits := _worded_splits(one))]
    if len({tuple(splits) for splits, _ in readings}) > 1:
        listed = _listed([one for _, used in readings for one in used])
        raise ZooError(f"{path} has {listed}, which split the rows differently. Pick one with --split-column.")
    if readings:
        return readings[0][0], [one for _, used in readings for one in used]
    if chosen:
        return _numbered_splits(chosen[0], fold, bool(named)), chosen
    for column in candidates:
        cells, words = set(column.cells), list(map(split_word, column.cells))
        if "train" in words and words.count(None) < len(words) / 4:
            raise column.error(words.index(None), "The other rows say train, val or test.")
        may_be = MAY_BE_SPLIT.search(column.name) or (column.name == "dataset" and all(map(str.isdecimal, cells)))
        if len(cells) > 1 and (may_be or "train" in words):
            raise ZooError(
                f"{path} has the column `{column.title}`, which may say who is tested. If it does, pass --split-column "
                f"'{column.title}'; if no column does, --split-column {NONE}."
            )
    return [], []


def _is_split_flag(column: Column, is_chosen: bool) -> bool:
    """A bare `test` may be a test's result, and `is_valid` a check of quality."""
    title = column.name.replace("_", "")
    is_doubtful = title in ("test", "val", "valid", "isvalid")
    return bool(SPLIT_FLAG.fullmatch(title) and (is_chosen or not is_doubtful) and is_flag_column(column))


def _flagged_splits(columns: Sequence[Column]) -> list[str]:
    """Rows that no column claims belong to the first of train, test and val that has no column."""
    names = ["train" if "train" in one.name else "val" if "val" in one.name else "test" for one in columns]
    rest, splits = next((name for name in ("train", "test", "val") if name not in names), ""), []
    for row, flags in enumerate(zip(*map(flags_in, columns), strict=True)):
        claimed = {name for name, flag in zip(names, flags, strict=True) if flag == 1} or {rest}
        if -1 in flags or len(claimed) > 1 or not (split := claimed.pop()):
            raise columns[0].error(row, "Put each row in exactly one split.")
        splits.append(split)
    return splits


def _worded_splits(column: Column) -> list[str]:
    """Empty unless every cell names a split, or the column holds PTB-XL's folds."""
    cells = set(column.cells)
    folds = {cell: PTBXL_FOLDS.get(plain_id(cell)) for cell in cells} if column.name == "strat_fold" else {}
    split_of = folds if set(folds.values()) & {"val", "test"} else {cell: split_word(cell) for cell in cells}
    return [str(split_of[cell]) for cell in column.cells] if all(split_of.values()) else []


def _numbered_splits(column: Column, fold: int, may_be_folds: bool) -> list[str]:
    """A column of folds: the run's `fold` counts them from 0, and that one is tested."""
    cells = list(map(plain_id, column.cells))
    is_numbered = may_be_folds and all(map(str.isdecimal, cells))
    if not (is_numbered and ("fold" in column.name or len(set(cells)) > 2)):
        row = next(row for row, cell in enumerate(column.cells) if not split_word(cell))
        raise column.error(row, f"Write {', '.join(dict.fromkeys(SPLIT_WORDS.values()))}, or number the folds.")
    folds = sorted(set(cells), key=int)
    if fold >= len(folds):
        raise ZooError(f"There is no fold {fold}. `{column.title}` has {len(folds)}, which count from 0.")
    return ["test" if cell == folds[fold] else "train" for cell in cells]


def label_columns(columns: Sequence[Column], path: Path) -> list[Column]:
    """Of the columns that have no other role: `label`; or `First_label` and so on; or those of 0 and 1."""
    if len(found := with_role(columns, "label", path)) > 1:
        raise ZooError(f"{path} has {_listed(found)}. Name the labels' with --label-columns.")
    numbered = [column for column in columns if NUMBERED_LABEL.fullmatch(column.name) and any(column.cells)]
    if found or not all(map(is_flag_column, numbered)):
        return found or numbered
    flags = [column for column in columns if is_flag_column(column) and not NO_LABEL.fullmatch(column.name)]
    if doubtful := [one for one in flags if MAY_BE_NO_LABEL.fullmatch(one.name) or _is_split_flag(one, False)]:
        raise ZooError(f"{path} has {_listed(doubtful)}, which may be no label. Name the labels with --label-columns.")
    if not flags:
        raise NoLabels(
            f"{path} has no labels. Give it a `label` column, or a column of 0 and 1 for each label; or name the "
            "labels with --label-columns, or columns of numbers to predict with --targets."
        )
    return flags


def report_unused(columns: Sequence[Column], used: Collection[Column], absent: Sequence[str], path: Path) -> None:
    """`absent` are the roles that no column has, and so what a title may have been meant for."""

    def described(number: int, column: Column) -> str:
        alike = [role for role in absent if role in LOOK_ALIKES and re.search(LOOK_ALIKES[role], column.name)]
        alike += get_close_matches(column.name, absent, n=1, cutoff=0.8)
        hint = f" (if it means `{alike[0]}`, call it that)" if alike else ""
        return f"`{column.title}`{hint}" if column.title else f"column {number} (no title)"

    unused = [described(number, one) for number, one in enumerate(columns, 1) if one not in used and any(one.cells)]
    if unused:
        warnings.warn(f"{path} has columns that are not used: {', '.join(unused)}.", DataWarning, stacklevel=2)


def _listed(columns: Sequence[Column]) -> str:
    return f"the column{'s' if len(columns) > 1 else ''} {' and '.join(f'`{column.title}`' for column in columns)}"
