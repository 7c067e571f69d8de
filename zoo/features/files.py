"""The ECGs in the files that a command is given. Nothing here needs torch, so a bad file is refused at once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from zoo.errors import ZooError
from zoo.progress import each_with_progress
from zoo.records.readers.many.recordings import FileRecordings, read_all
from zoo.records.readers.request import Request
from zoo.records.recording import Recording

OnError = Callable[[str], None]


class FileECG(NamedTuple):
    file: Path
    recording: Recording
    number: int
    ids: Sequence[str]
    """What each ECG of a file of many is called; empty for a file of one."""


def each_ecg(
    files: Sequence[Path], request: Request, on_error: OnError, one_lead_will_do: bool = False, progress: str = ""
) -> Iterator[FileECG]:
    """One that cannot be read goes to `on_error`. `progress` titles a bar, of the files or of a lone file's ECGs."""
    is_lone = len(files) == 1
    for file in each_with_progress(files, progress) if progress and not is_lone else files:
        with going_on(on_error):
            recordings = _read(file, request, one_lead_will_do)
            ids, numbers = recordings.ids if isinstance(recordings, FileRecordings) else (), range(len(recordings))
            for number in each_with_progress(numbers, progress) if progress and is_lone else numbers:
                with going_on(on_error):
                    yield FileECG(file, recordings[number], number, ids)


@contextmanager
def going_on(on_error: OnError) -> Iterator[None]:
    try:
        yield
    except ZooError as error:
        on_error(str(error))


def _read(file: Path, request: Request, one_lead_will_do: bool) -> Sequence[Recording]:
    try:
        return read_all(file, request)
    except ZooError:
        if not one_lead_will_do:
            raise
        return read_all(file, replace(request, all_leads=False))
