"""Tables of samples as people save them: CSV, TSV and plain text."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.errors import ZooError
from zoo.records.readers.layout import BLANKS, CLOCK, NUMBER, Layout, find_layout
from zoo.records.readers.leads import choose_leads, millivolts_per
from zoo.records.readers.request import Asked, Request
from zoo.records.readers.timeline import Timeline, is_increasing, seconds_per_tick
from zoo.records.readers.trace import Trace, at_one_rate, check_length

CHUNK_ROWS = 1 << 18
FOOTER_ROWS = 5
WIDEST = 64
"""More columns than this, and the leads run along the rows."""


def read_trace(path: Path, lead: Asked) -> Trace:
    request = Request.of(lead)
    layout = find_layout(path)
    fs, unit, stated_lead = layout.stated()
    if layout.width > WIDEST:
        return _read_rows(path, layout, request, fs, unit)
    check_length(path.stat().st_size / layout.bytes_per_row / 1.2, path)  # an estimate; the exact count is checked too

    titles, sample = layout.titles(), pd.DataFrame([row[: layout.width] for row in layout.rows if any(row)])
    clocks = {n for n in sample if sample[n].dropna().str.fullmatch(CLOCK.pattern).mean() > 0.9}
    parsed = {n: _seconds(sample[n]) if n in clocks else _numbers(sample[n], layout.decimal) for n in sample}
    times = [n for n in parsed if layout.width > 1 and (n in clocks or is_increasing(parsed[n]))]
    signals = [n for n in parsed if n not in times and (np.isfinite(parsed[n]).any() or titles[n] or layout.width == 1)]
    signals = [n for n in signals if np.isfinite(parsed[n]).any()] or signals
    names, units = zip(*(_name_and_unit(titles[n]) for n in signals), strict=True) if signals else ((), ())
    choice = choose_leads([name or stated_lead or "" for name in names], request, path, units)

    def irregularity(n: int) -> tuple[bool, float]:
        steps = np.diff(parsed[n][np.isfinite(parsed[n])])
        spread = np.ptp(np.percentile(steps, [10, 90])) / max(abs(steps.mean()), 1e-12) if len(steps) else np.inf
        return n not in clocks and not seconds_per_tick(titles[n]) and np.median(steps) == 1, round(spread, 3)

    time = min(times, key=irregularity, default=None)
    rows = []
    for index in choice.indices:
        timeline = Timeline(path, "" if time is None else titles[time], time in clocks)
        for values, stamps in _chunks(path, layout, signals[index], time, time in clocks):
            timeline.add(values, stamps)
        values, rate, timing_notes = timeline.finish()
        rows.append(values)
    if fs and rate and abs(fs / rate - 1) > 0.02:
        timing_notes.append(f"The file states {fs:g} Hz, but its times give {rate:g} Hz, which was used; --fs sets it.")
    elif fs:
        rate = fs
    if time is None:
        length = max(map(_last_valid, rows)) + 1
        rows = [row[:length] for row in rows]
    row_units = [units[index] or unit for index in choice.indices]
    return Trace.of(at_one_rate(rows, choice), rate, row_units, choice, notes=timing_notes)


def _last_valid(values: np.ndarray) -> int:
    tail = np.flatnonzero(np.isfinite(values[-CHUNK_ROWS:]))
    return len(values) - len(values[-CHUNK_ROWS:]) + (int(tail[-1]) if len(tail) else -1)


def _name_and_unit(title: str) -> tuple[str, str | None]:
    """ "ECG [V]", "ecg_uV" and "II (mV)" name a unit; "Lead V" and "V1" do not."""
    found = re.fullmatch(
        r"(.*?)(?:\s*[(\[]\s*(?:in )?(\w+)\s*[)\]]|(?:^|[\s_/]+(?:in )?)([^\W\d_]{2,}|v))", title.strip()
    )
    unit = found and (found[2] or found[3])
    return (found[1], unit) if found and unit and millivolts_per(unit) else (title.strip(), None)


def _numbers(cells: pd.Series, decimal: str) -> np.ndarray:
    """NaN for anything else. Integers stay integers where they can."""
    if cells.dtype.kind in "iuf":
        return cells.to_numpy()
    grouping = r"[\s'’." + "]" if decimal == "," else r"[\s'’,]"
    text = (
        cells.astype(str)
        .str.replace("−", "-")
        .str.replace(rf"{grouping}(?=\d{{3}}(?:\D|$))|^[\s'\"]+|[\s'\"]+$", "", regex=True)
    )
    return pd.to_numeric(text.str.replace(decimal, "."), errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def _seconds(cells: pd.Series) -> np.ndarray:
    """Of "m:ss.mmm" or "hh:mm:ss.mmm". A date in year-first order counts too; others only show as midnight passing."""
    text = cells.astype(str).str.strip(" '\"[]").str.replace(",", ".")
    if text.str.match(r"\d{4}-\d\d-\d\d[T ]\d\d:").mean() > 0.5:
        moments = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
        return ((moments - pd.Timestamp("2020-01-01", tz="UTC")) / pd.Timedelta(seconds=1)).to_numpy(dtype=float)
    parts = text.str.extract(r"(?:^|[T ])(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)").astype(float)
    return (parts[0].fillna(0) * 3600 + parts[1] * 60 + parts[2]).to_numpy()


def _chunks(
    path: Path, layout: Layout, signal: int, time: int | None, is_clock: bool
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    # In a lone column an empty line is a missing sample, unless every other line is one.
    blank_is_gap = layout.width == 1 and np.mean([not any(row) for row in layout.rows]) < 0.45
    stray: list[tuple[int, str]] = []
    row = 0
    # Opened here, so that pandas never takes the name for an address and every kind of line end works.
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in layout.preamble:
            file.readline()
        try:
            for table in pd.read_csv(
                file,
                sep=layout.separator or r"\s+",
                decimal=layout.decimal,
                quotechar=layout.quote,
                header=None,
                names=range(layout.width),
                usecols=[signal] if time is None else [signal, time],
                index_col=False,
                na_values=[form for blank in BLANKS for form in (blank, blank.upper())],
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                chunksize=CHUNK_ROWS,
            ):
                values = _numbers(table[signal], layout.decimal)
                stamps = (
                    None
                    if time is None
                    else _seconds(table[time])
                    if is_clock
                    else _numbers(table[time], layout.decimal)
                )
                for column, numbers in ((signal, values), (time, stamps)):
                    if numbers is not None and table[column].dtype.kind not in "iuf":
                        cells = (
                            table[column][np.isnan(numbers) & table[column].notna()].astype(str).str.strip(" '\"\x1a")
                        )
                        stray += list(cells[~cells.str.lower().isin(BLANKS)].head(1).items())
                row += len(table)
                if stray and row - min(stray)[0] > FOOTER_ROWS:
                    number, cell = min(stray)
                    kind = "is not written like the others" if NUMBER.fullmatch(cell) else "is text among the samples"
                    raise ZooError(
                        f"{path}, line {len(layout.preamble) + number + 1}: a cell {kind}. Correct or empty it."
                    )
                is_spacer = time is None and not blank_is_gap and layout.width == 1
                yield values[~np.isnan(values)] if is_spacer else values, stamps
        except pd.errors.ParserError as error:
            raise ZooError(f"{path} is truncated or its rows differ in shape ({error}). Export it again.") from error


def _read_rows(path: Path, layout: Layout, request: Request, fs: float | None, unit: str | None) -> Trace:
    check_length(path.stat().st_size / 8, path)
    lines = [
        line for line in path.read_text(layout.encoding, "replace").splitlines()[len(layout.preamble) :] if line.strip()
    ]
    if len(lines) > 12:
        raise ZooError(
            f"{path} has {layout.width} columns and many rows, so it is not one recording. Save one sample a row."
        )
    choice = choose_leads([""] * len(lines), request, path)
    cells = [pd.Series(lines[index].strip("[] ").split(layout.separator)) for index in choice.indices]
    rows = [_numbers(row, layout.decimal).astype(np.float32) for row in cells]
    return Trace.of(at_one_rate(rows, choice), fs, [unit] * len(rows), choice)
