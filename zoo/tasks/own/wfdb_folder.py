"""A folder of WFDB records whose .atr files label their beats."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from zoo.errors import ZooError, unknown
from zoo.records.annotations import BEAT_SYMBOLS, read_annotations
from zoo.tasks.aami import AAMI
from zoo.tasks.own.examples import Example, UserFile
from zoo.tasks.own.unreadable import open_each


def read_examples(
    folder: Path, label_map: Mapping[str, str] | None, reading: Mapping[str, Any], skip_unreadable: bool = False
) -> tuple[list[Example], list[str]]:
    """`label_map` takes beat symbols to labels (default: AAMI's). A subfolder is a patient."""
    label_map = label_map or {symbol: label for label, symbols in AAMI.items() for symbol in symbols}
    for symbol in label_map:
        if symbol not in BEAT_SYMBOLS:
            raise unknown("beat symbol in label_map", symbol, BEAT_SYMBOLS)

    def open_one(path: Path) -> list[Example]:
        record = path.relative_to(folder).with_suffix("")
        patient = record.parts[0] if len(record.parts) > 1 else ""
        annotations = read_annotations(folder / record)
        source = UserFile(path.with_suffix(".hea"), record.as_posix(), patient, reading)
        samples, symbols = annotations.beats()
        source.beats = samples / source.fs
        return [
            Example(source, time, str(label_map[symbol]), source.fs, f"{path}, {time:.1f} s", bool(patient), True)
            for time, symbol in zip(source.beats.tolist(), symbols.tolist(), strict=True)
            if symbol in label_map
        ]

    by_record = open_each(open_one, sorted(folder.rglob("*.atr")), skip_unreadable)
    examples = [example for own in by_record.values() for example in own]
    if not examples:
        raise ZooError(
            f"{folder} holds no .atr file with such beats, and no header with `#Dx:`. "
            "For one label a file, give a CSV manifest instead."
        )
    return examples, list(dict.fromkeys(map(str, label_map.values())))
