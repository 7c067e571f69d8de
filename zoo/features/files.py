"""The ECGs in the files that a command is given. Nothing here needs torch, so a bad file is refused at once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from zoo.errors import ZooError
from zoo.progress import each_with_progress
from zoo.records.limbs import LeadOrderError
from zoo.records.readers import for_data_set
from zoo.records.readers.many.recordings import FileRecordings, read_all
from zoo.records.readers.request import Request
from zoo.records.recording import Recording

OnError = Callable[[str], None]
Read = TypeVar("Read")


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
    is_lone, requests = len(files) == 1, data_set_requests(files, request)
    for file in each_with_progress(files, progress) if progress and not is_lone else files:
        with going_on(on_error):
            read, own = partial(read_all, file), requests[file.suffix]
            recordings = read_or_one_lead(read, own) if one_lead_will_do else read(own)
            ids, numbers = recordings.ids if isinstance(recordings, FileRecordings) else (), range(len(recordings))
            for number in each_with_progress(numbers, progress) if progress and is_lone else numbers:
                with going_on(on_error):
                    yield FileECG(file, recordings[number], number, ids)


def data_set_requests(files: Sequence[Path], request: Request) -> dict[str, Request]:
    """By suffix, how to read these files. Those of one format are a data set, with one lead order and one scale."""
    alike = defaultdict(list)
    for file in files:
        alike[file.suffix].append(file)
    return {suffix: for_data_set(own, request) if len(own) > 1 else request for suffix, own in alike.items()}


@contextmanager
def going_on(on_error: OnError) -> Iterator[None]:
    try:
        yield
    except ZooError as error:
        on_error(str(error))


def read_or_one_lead(read: Callable[[Request], Read], request: Request) -> Read:
    """Every lead of a file; or its usual one, where they cannot be read together."""
    try:
        return read(request)
    except LeadOrderError:
        raise
    except ZooError:
        return read(replace(request, all_leads=False))
