"""The lines above a text file's data: stated facts, and the columns' titles."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from zoo.records.leads import LEAD_WORD, STANDARD_LEADS, rows_named
from zoo.records.readers.names import Kind, is_counter_name, is_time_name, kind_of, parts_ecgs
from zoo.records.readers.text.numbers import NUMBER, SPACING, rate_from
from zoo.records.readers.timestamps.stamps import CLOCK
from zoo.records.readers.timestamps.timeline import seconds_per_tick
from zoo.records.readers.trace import Facts
from zoo.records.readers.units import millivolts_per, name_and_unit

AMOUNT = rf"(\d{{1,3}}(?:[.,{SPACING}]\d{{3}}){{1,2}}(?:[.,]\d+)?(?!\d)|\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)"
RATE_KEY = (
    r"sampl\w*[ _-]?(?:rate|freq\w*)|samples[ _]?(?:per[ _]?|/)s(?:ec\w*)?\b|\b(?:fs|srate|sfreq)\b"
    r"|abtast(?:rate|freq)\w*|messrate"
)
INTERVAL_KEY = r"(?:sampl\w*[ _-]?)?(?:interval|period)|abtastintervall|time[ _]?step|dt|delta[ _]?[tx]"
HERTZ = r"(?:hz|her[tc]z\w*|hercios?|гц|герц\w*|赫兹|赫茲|ヘルツ|헤르츠|sps\b|samples? ?(?:/|per )s)"
LEAD_KEY = re.compile(rf"{LEAD_WORD}|d[ée]riva\w+", re.I)
NAMES_KEY = re.compile(
    r"labels?|leads|columns|signals?|channels?|(?:channel|signal|lead|column)[ _]?(?:title|name|label)s?", re.I
)
UNITS_KEY = re.compile(r"(?:\w+[ _])?(?:unit|einheit|unité|unidad)(?:s|en|[ _]?names?)?", re.I)
PRIVATE_KEY = re.compile(r"^\W*(patient|name|nom\w*|naam|navn|date of birth|birth|dob\b|geburt)", re.I)
OTHER_KEY = re.compile(
    r"device|ger[äa]t|model|serial\b.*|software.*|version|subject|user|operator|comments?|notes?|sep", re.I
)
USUAL_WORDS = re.compile(rf"(?i)e[ck]g|lead|ableitung|raw|signal|values?|data|channel|samples?|[\d.,]+ ?{HERTZ}|[\W_]")
TITLE_LINES = 5
FULL_SCALE = 1 << 15
"""Counts at a channel's stated range, in a LabSystem export."""


def _key_and_values(line: str) -> tuple[str, list[str]]:
    line = unicodedata.normalize("NFKC", line).replace('"', "")
    cells = [cell.strip(" #%'-") for cell in re.split(r"[,;:=\t|]", line)]
    key, *values = [cell for cell in cells if cell] or [""]
    return key, values


def stated_rate(lines: Sequence[str]) -> float | None:
    """The rate in Hz, from lines such as "Sample Rate,512 hertz" or "Interval=0.004 s", in any language."""
    named, unnamed, intervals = [], set(), []
    lines = [*lines, *_facts_in_two_rows(lines)]
    for line in lines:
        line = unicodedata.normalize("NFKC", line).replace('"', "")
        if PRIVATE_KEY.match(line):
            continue
        # Between a key and its value there are marks and a unit at most; more words mean that this is a row of titles.
        if found := re.search(rf"(?:{RATE_KEY})(?P<between>[^\d,;\t]*+(?:\W|k?hz|hertz)*){AMOUNT} ?(k?)", line, re.I):
            named.append(rate_from(found[2], 1000 if found[3] or "khz" in found["between"].lower() else 1))
        elif interval := _stated_interval(line):
            intervals.append(round(1 / interval, 6))
        elif not re.search(r"filt|notch|pass|mains|netz|band|cut|line|power", line, re.I):
            amounts = re.findall(rf"{AMOUNT} ?(k?){HERTZ}", line, re.I)
            unnamed |= {rate_from(amount, 1000 if kilo else 1) for amount, kilo in amounts}
    rates = named[:1] or intervals[:1] or sorted(unnamed)
    return rates[0] if len(rates) == 1 and rates[0] > 0 else None


def _facts_in_two_rows(lines: Sequence[str]) -> Iterator[str]:
    """ "fs=250" from the line "fs,gain" above "250,1"."""
    rows = [re.split(r"[,;\t]", line) for line in lines]
    for keys, values in pairwise(rows):
        if len(keys) == len(values) > 1 and not any(NUMBER.fullmatch(key.strip()) for key in keys):
            yield from (
                f"{key}={value}" for key, value in zip(keys, values, strict=True) if re.search(RATE_KEY, key, re.I)
            )


def _stated_interval(line: str) -> float | None:
    """Seconds from one sample to the next."""
    keyed = re.fullmatch(rf"\W*(?:{INTERVAL_KEY})([\W_]+(?:[^\W\d]+\W+)?){AMOUNT}(\D*)", line, re.I)
    found = keyed or re.search(rf"(){AMOUNT} ?(\w+) ?(?:/|per )sample", line, re.I)
    if not found or not (tick := seconds_per_tick(found[1] + " " + found[3])) or not NUMBER.fullmatch(found[2]):
        return None
    seconds = rate_from(found[2], 1000) / 1000 * tick  # a mark in so small a number is decimal
    return seconds if 0 < seconds < 0.1 else None


def stated_facts(lines: Sequence[str]) -> Facts:
    """The rate, unit and lead that these lines give."""
    unit = lead = None
    for line in lines:
        key, values = _key_and_values(line)
        if len(values) != 1 or PRIVATE_KEY.match(line):
            continue
        if millivolts_per(values[0]) and (values[0] != "V" or UNITS_KEY.fullmatch(key)) and not millivolts_per(key):
            unit = values[0]
        if LEAD_KEY.fullmatch(key):
            lead = values[0]
    return Facts(stated_rate(lines), unit, lead)


def find_titles(lines: list[str], split: Callable[[str], list[str]], width: int, filled: int, clocks: int) -> list[str]:
    """Each column's name and unit: from the lines that sit on the data, or else from those that list the channels.

    Of the `width` columns, the first `filled` hold something, and the first `clocks` may be times or counters.
    """

    def aligned(listed: list[str]) -> list[str]:
        """A list of channels may leave out the time columns. With any other count, a name could land anywhere."""
        unlisted = filled - len(listed)
        if len(listed) == width:
            return listed
        if not 0 <= unlisted <= clocks:
            return [""] * width
        return [""] * unlisted + listed + [""] * (width - filled)

    names, units = _title_rows(lines, split, width)
    listed_names, listed_units = map(aligned, _opensignals_titles(lines) or _listed_titles(lines))
    names, units = names or listed_names, units or listed_units
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]


def _title_rows(lines: Sequence[str], split: Callable[[str], list[str]], width: int) -> tuple[list[str], list[str]]:
    lines = [line.lstrip("#%/ ") for line in lines if re.search(r"\w", line)]
    units: list[str] = []
    fallback: list[str] = []
    for distance, line in enumerate(reversed(lines[-TITLE_LINES:])):
        cells = split(line)
        cells += [""] * (width - len(cells)) * (len(cells) > 1)
        if len(cells) < width or any(cells[width:]) or _is_a_fact(line, cells):
            continue
        cells, bare = cells[:width], [cell.strip("()[]") for cell in cells[:width]]
        is_unit_row = any(map(millivolts_per, bare)) and not any(
            is_time_name(cell) for cell in bare[:1] if cell.isalpha()
        )
        if is_unit_row and not units:
            units = bare
        elif any(map(_is_known_title, cells)) and (width > 1 or _is_lone_title(cells[0])):
            return cells, units
        elif width > 1 and distance == bool(units) and not any(map(CLOCK.fullmatch, cells)):
            # Unknown words may be titles only right above the data, and if none could be a person's name.
            has_prose = any(re.search(r"[^\W\d]{2} [^\W\d]{2}", name_and_unit(cell)[0]) for cell in cells)
            fallback = cells if any(cells[1:]) and not has_prose else []
        elif len(lines) == 1 + bool(units) and re.fullmatch(r"[^\W\d]\w*", cells[0]) and width == 1:
            fallback = cells
    return fallback, units


def _is_a_fact(line: str, cells: list[str]) -> bool:
    """Whether a line is a key and its value, which may be as many cells as a row of titles."""
    key, values = _key_and_values(line)
    names = [name_and_unit(value)[0] for value in values]
    has_leads = rows_named(names, STANDARD_LEADS) or any(map(_is_ecg_title, names))
    has_channels = sum(bool(re.fullmatch(r"\D+\d\d?", name)) for name in names) >= 8
    if parts_ecgs(key) and (has_leads or has_channels):
        return False  # titles, of which the first is such as "patient_id"
    if PRIVATE_KEY.match(line) or cells[0].endswith(("=", ":")) or re.search(r":=|[^\d\W]\)? ?[=:] ", cells[0] + " "):
        return True
    if len([cell for cell in cells if cell]) == 1 and re.search(r"[^\d\W] ?[=:]", re.sub(r"[(\[].*", "", cells[0])):
        return True
    is_key = any(pattern.fullmatch(key) for pattern in (LEAD_KEY, UNITS_KEY, OTHER_KEY))
    return len(values) == 1 and (is_key or stated_rate([line]) is not None) and not _is_ecg_title(cells[-1])


def _is_known_title(cell: str) -> bool:
    name, unit = name_and_unit(cell)
    is_clock = is_time_name(name) or is_counter_name(name) or name in ("min", "sec", "msec")
    return bool(unit) or kind_of(name) is not Kind.UNKNOWN or is_clock


def _is_lone_title(cell: str) -> bool:
    """ "ECG lead II (mV)" is one; "ECG of Jo Smith" and "Polar ECG export" are not."""
    name, unit = name_and_unit(cell)
    rest = USUAL_WORDS.sub(" ", name).split()
    return len(name.split()) == 1 or not rest or (len(rest) == 1 and (bool(unit) or kind_of(rest[0]) is Kind.ECG))


def _is_ecg_title(cell: str) -> bool:
    """Whether it says ECG, and nothing else but a title's usual words."""
    name = name_and_unit(cell)[0]
    return bool(re.search("(?i)e[ck]g", name)) and not USUAL_WORDS.sub("", name)


def _listed_titles(lines: Sequence[str]) -> tuple[list[str], list[str]]:
    """From "Labels:= ECG", "ChannelTitle= ECG Resp", or a YAML list of channels with a name and a unit each."""
    names: list[str] = []
    units: list[str] = []
    is_in_channel_list = False
    for line in lines:
        key, values = _key_and_values(line)
        is_nested = line[:1] in (" ", "-", "\t")
        is_in_channel_list = (is_in_channel_list and is_nested) or (key.lower() == "channels" and not values)
        if is_in_channel_list:
            names += values[:1] * (key.lower() in ("name", "label"))
            units += values[:1] * bool(UNITS_KEY.fullmatch(key))
        elif NAMES_KEY.fullmatch(key) and any(kind_of(value) is not Kind.UNKNOWN for value in values):
            names = values
        elif UNITS_KEY.fullmatch(key) and len(values) > 1:
            units = values
    in_blocks = _values(lines, r"label|(?:channel|signal|lead)[ _]?(?:label|name|title)")  # a block for each channel
    if len(names) <= 1 < len(in_blocks):
        names, units = in_blocks, _values(lines, "units?")
    return names, units if len(units) == len(names) or not names else []


def _opensignals_titles(lines: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """OpenSignals describes each device's columns in one line of JSON."""
    for line in lines:
        if not re.match(r'\W*\{.*"column"', line):
            continue
        try:
            names = []
            for device in json.loads(line[line.index("{") : line.rindex("}") + 1]).values():
                columns, sensors = list(map(str, device["column"])), list(map(str, device.get("sensor", [])))
                first = len(columns) - len(sensors)  # the analogue channels come last
                digital = [name if is_counter_name(name) else f"{name} state" for name in columns[:first]]
                analogue = zip(columns[first:], sensors, strict=True)
                names += digital + [name if kind_of(sensor) is Kind.UNKNOWN else sensor for name, sensor in analogue]
        except (ValueError, KeyError, TypeError, AttributeError):
            continue
        return names, []
    return None


def _values(lines: Sequence[str], key: str, value: str = r".+?") -> list[str]:
    found = (re.fullmatch(rf"\W*(?:{key})\s*[:=]\s*({value})[\s,;]*", line, re.IGNORECASE) for line in lines)
    return [one[1] for one in found if one]


def millivolts_per_count(lines: Sequence[str]) -> list[float]:
    """Each channel's step, in the one kind of file that is known to spread its range over 16 bits."""
    if not {"[Header]", "[Data]"} <= {line.strip() for line in lines}:
        return []
    return [float(text[:-2]) / FULL_SCALE for text in _values(lines, "range", r"\d*\.?\d+ ?mv")]
