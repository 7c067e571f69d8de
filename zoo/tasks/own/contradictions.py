"""Rows that say different things about the same stretch of a recording, or the same thing twice."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence

from zoo.errors import ZooError
from zoo.records.sources import Source
from zoo.tasks.own.examples import DataWarning, Example

TOUCHING_SECONDS = 0.05
"""Intervals that share less than this only touch: one's end was rounded, or counted inclusively."""

Pair = tuple[Example, Example]


def check_rows_agree(examples: Sequence[Example], multi_label: bool) -> None:
    repeats, copies = [], []
    for first, second in _coinciding(examples):
        if first.labels == second.labels:
            repeats.append((first, second))
        elif first.source is not second.source:
            copies.append((first, second))
        else:
            raise ZooError(
                f"{_both(first, second)} contradict each other: they label the same {_what(first)} of "
                f"{first.source.name}. Remove one; if both hold, write 'a;b' on one row."
            )
    _report(repeats, "are the same example, which then counts twice. Remove one.")
    _report(copies, "label copies of one recording differently. Check both files.")

    overlaps = list(_overlapping(examples))
    if overlaps and not multi_label:
        first, second = overlaps[0]
        raise ZooError(
            f"{_both(first, second)} contradict each other: they overlap in {first.source.name} from "
            f"{second.start:g} s to {min(first.end, second.end):g} s. Shorten one, or give the shared part a row "
            "with both labels, as 'a;b'."
        )
    _report(overlaps, "overlap, with different labels. Each is trained on with its own labels only.")


def _coinciding(examples: Sequence[Example]) -> Iterator[Pair]:
    """Each example that is at the place of an earlier one, with that one: in the same file, or else in a copy."""
    in_file: dict[object, Example] = {}
    in_content: dict[object, Example] = {}
    for example in examples:
        place = round(example.time, 6), round(example.span or 0, 6)
        same_file = in_file.setdefault((example.source, place), example)
        same_content = in_content.setdefault((example.source.id, place), example)
        if same_content is not example:
            yield same_content if same_file is example else same_file, example


def _overlapping(examples: Sequence[Example]) -> Iterator[Pair]:
    """Pairs with different labels. The same labels may overlap, as sliding windows do."""
    by_source: dict[Source, list[Example]] = defaultdict(list)
    for example in examples:
        if example.span:
            by_source[example.source].append(example)
    for intervals in by_source.values():
        furthest: dict[tuple[str, ...], Example] = {}  # of each set of labels, the interval that ends last so far
        for interval in sorted(intervals, key=lambda one: one.start):
            for labels, earlier in furthest.items():
                if labels != interval.labels and earlier.end - interval.start > TOUCHING_SECONDS:
                    yield earlier, interval
            furthest[interval.labels] = max(furthest.get(interval.labels, interval), interval, key=lambda one: one.end)


def _both(first: Example, second: Example) -> str:
    second_row = second.place.rpartition(", ")[2]
    return f"{first.place} ('{first.label}') and {second_row} ('{second.label}')"


def _what(example: Example) -> str:
    return f"beat, at {example.time:g} s," if example.is_beat else f"part, {example.start:g} s to {example.end:g} s,"


def _report(pairs: Sequence[Pair], fault: str) -> None:
    if pairs:
        more = f" There are {len(pairs) - 1:,} more such pairs." if len(pairs) > 1 else ""
        warnings.warn(f"{_both(*pairs[0])} {fault}{more}", DataWarning, stacklevel=3)
