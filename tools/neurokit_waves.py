"""Score NeuroKit2's delineation on `ludb_waves`, with the settings that do best on the development people.

python -m tools.neurokit_waves
"""

import warnings
from itertools import product

import neurokit2 as nk
import numpy as np

from zoo import environment
from zoo.files import PACKAGE
from zoo.progress import each_with_progress
from zoo.records.sources import Source
from zoo.scoring.metrics import boundaries
from zoo.scoring.results.studies import WavesByRule
from zoo.tasks import get_task
from zoo.tasks.waves import FOLDS, QRS, WAVE, P, T

METHODS = ("prominence", "dwt")
"""Not cwt, whose errors are smaller only because it misses most P waves and many T waves."""
NAMES = {P: "P", QRS: "R", T: "T"}
TRIED_EVERY = 7
"""Of the development leads. It shares no factor with twelve, so each lead has its turn."""


def neurokit_waves(lead: Source, method: str, upright: bool) -> np.ndarray:
    """WAVE rows of one boundary each. With `upright`, a lead that seems inverted is turned over first."""
    recording = lead.read()
    rate, rows = round(recording.fs), []
    try:
        cleaned = nk.ecg_clean(nk.ecg_invert(recording.signal, rate)[0] if upright else recording.signal, rate)
        peaks = nk.ecg_findpeaks(cleaned, rate)["ECG_R_Peaks"]
        marks = nk.ecg_delineate(cleaned, peaks, rate, method)[1]
    except (ValueError, IndexError, ZeroDivisionError, KeyError):  # where it finds too few beats
        return np.empty(0, WAVE)
    for label, name in NAMES.items():
        rows += [(label, sample / rate, np.nan) for sample in marks[f"ECG_{name}_Onsets"]]
        rows += [(label, np.nan, sample / rate) for sample in marks[f"ECG_{name}_Offsets"]]
    return np.array(rows, WAVE)


def sums_of(leads: list[Source], method: str, upright: bool) -> dict[str, list[list[float]]]:
    found = [neurokit_waves(lead, method, upright) for lead in each_with_progress(leads, method)]
    return boundaries.sums_by_record(leads, found)


def main() -> None:
    warnings.simplefilter("ignore")
    tried = list(get_task("ludb_waves", dev=True).split("test").records[::TRIED_EVERY])
    trials = {
        settings: float(boundaries.mean_sd(np.sum(list(sums_of(tried, *settings).values()), 0)))
        for settings in product(METHODS, (False, True))
    }
    best = min(trials, key=lambda settings: trials[settings])
    titles = {(method, upright): method + (", upright" if upright else "") for method, upright in trials}
    leads = [lead for fold in range(FOLDS) for lead in get_task("ludb_waves", fold=fold).split("test").records]
    WavesByRule(
        commit=environment.commit(),
        name="neurokit2",
        title=f"NeuroKit2 {nk.__version__}, {titles[best]}",
        trials={titles[settings]: round(sd, 1) for settings, sd in trials.items()},
        boundaries=sums_of(leads, *best),
    ).write(PACKAGE.parent / "results")


if __name__ == "__main__":
    main()
