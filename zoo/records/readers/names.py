"""What a signal's name says about it."""

import re
from enum import IntEnum

from zoo.records.leads import are_unnamed, plain_name

_SITE = r"(?:m?v[1-9]r?|[lr][al])"
ECG_LEAD = re.compile(
    rf"ecg|ekg|electro(?:cardio|graphy)|ml ?i|^(?:d?i{{1,3}}|av[rlf]|m?v[1-9]?r?|v[xyz]|mcl ?\d?|(?:c[bcms]|ml)\d"
    rf"|d[1-3]|mod\.?v\d|{_SITE}{_SITE}|[ae][si])$"
)
"""Standard, Holter, Frank and EASI leads, and a pair of electrodes; matched on `plain_name` too."""
TIME_WORDS = re.compile(
    r"t|ts|\w*time\w*|stamps?|date|clock|elapsed|epoch|millis|micros|\w*zeit\w*|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間"
)
COUNTER_WORDS = re.compile(r"n|nr|no|num|number|index|idx|count(er)?|n?seq|sequence|id|packets?|frames?|rows?|samples?")
OTHER_WORDS = re.compile(
    r"hr|hrv|bpm|heartrate|rate|pulse?|hf|rr|rri|ibi|resp\w*|rsp|breath\w*|atem\w*|atmung|edr|status|state|flags?"
    r"|quality|marker|events?|annotations?|labels?|class|triggers?|r?peaks?|beats?|onsets?|offsets?|phase|off|contact|lo"
    r"|batt\w*|rssi|temp|temperature?|acc|accel\w*|acc[xyz]|[agm][xyz]|gyro\w*|mag|spo|sao|ppg|bvp|pleth\w*|abp|art|bp"
    r"|nibp|cvp|pap|icp|pressure|co|flow|airflow|thor\w*|abd\w*|snore|pos|position|eeg|eog|emg|chin|eda|gsr|imp"
    r"|imp\w*dan\w+|supply|vcc|vdd|vbat\w*|vref|pcg|scg|time|timestamps?|zeit|index|counter|n?seq|sequence|id"
)
EEG_SITE = re.compile(
    r"(?:fp|af|f|fc|c|cp|p|po|o|t|e)[z\d]\d?[-:](?:[am][12]|ref|le|[a-z]{1,2}[z\d])|fp[12z]|[fcpo]z|[lr]oc"
)
CATHETER = re.compile(r"(?:his|hra|rva|abl)\b.*|(?:cs|rv|lv|map|lasso|halo)[ _]?(?:\d+[-,]\d+|[dp]|dist\w*|prox\w*)")
"""Electrodes inside the heart."""
SPARE_INPUT = re.compile(r"(?:in(?:put)?|aux|dc|ext|ch(?:an(?:nel)?)?|[ax])?[\W\d_]*|.*(?:volt|spannung|tension).*")
"""A recorder's name for a socket or for its own supply, which says nothing of what was plugged in."""
OTHER_UNIT = re.compile(r"k?ohms?|k?Ω|%|bpm|mmhg|cmh2o|°c|degc?|m?l/(?:min|s)", re.IGNORECASE)
ECG_ID = re.compile(r"(ecg|ekg|exam|record(ing)?|study|reading|measurement)s?(ids?|names?|no|numbers?)|files?(name)?")
BARE_IDS = ("id", "ids", "record", "recording", "exam", "study")
PERSON_ID = re.compile(r"(patient|subject|person|participant)s?(ids?|key)?|pid|mrn")


class Kind(IntEnum):
    """In the order in which signals are preferred."""

    ECG = 0
    UNKNOWN = 1
    OTHER = 2


def words(name: str) -> list[str]:
    """The words of "ECG_heartRate2", in lower case."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def plain_key(key: str) -> str:
    return "".join(words(key))


def parts_ecgs(title: str) -> bool:
    """Whether a column with this title says whose sample, or which ECG's, a row is."""
    key = plain_key(title)
    return key in BARE_IDS or bool(ECG_ID.fullmatch(key) or PERSON_ID.fullmatch(key))


def kind_of(name: str) -> Kind:
    """ "ECG_HR" and "ECG status" are about an ECG, but are none."""
    is_ecg = bool(ECG_LEAD.search(name.casefold()) or ECG_LEAD.search(plain_name(name)))
    # Amplifiers that serve both call their channels "ECG_EMG".
    others = [word for word in words(name) if OTHER_WORDS.fullmatch(word) and not (is_ecg and word == "emg")]
    if others or any(site.fullmatch(name.casefold().strip()) for site in (EEG_SITE, CATHETER)):
        return Kind.OTHER
    return Kind.ECG if is_ecg else Kind.UNKNOWN


def may_be_lead(name: str) -> bool:
    """Whether it names an ECG lead, or is a numbered title such as "channel-7"."""
    return kind_of(name) is Kind.ECG or are_unnamed([re.sub(r"\d+$", "0", name) or "untitled"])


def is_time_name(name: str) -> bool:
    return any(TIME_WORDS.fullmatch(word) for word in words(name))


def is_counter_name(name: str) -> bool:
    return any(COUNTER_WORDS.fullmatch(word) for word in words(name))
