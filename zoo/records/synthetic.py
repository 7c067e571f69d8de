"""Generated ECG for the demo and the tests. It is a cartoon: it never reaches the leaderboard or the weights."""

import numpy as np

from zoo.records.recording import Recording

# Each wave is a Gaussian: (seconds from the R peak, width in seconds, height in mV).
QRST = ((-0.025, 0.008, -0.12), (0.0, 0.011, 1.1), (0.028, 0.009, -0.25), (0.26, 0.05, 0.3))
WAVES = {
    "N": ((-0.17, 0.025, 0.15), *QRST),
    "S": ((-0.12, 0.02, -0.1), *QRST),
    "V": ((0.0, 0.035, 1.3), (0.08, 0.03, -0.5), (0.3, 0.07, -0.45)),
}
SHARES = {"N": 0.76, "S": 0.12, "V": 0.12}
PREMATURITY = {"N": 1.0, "S": 0.68, "V": 0.65}


def synthetic_ecg(person: int, seconds: float = 120, fs: float = 250) -> tuple[Recording, np.ndarray]:
    """One imaginary person's recording, and the label (N, S or V) of each of its beats."""
    rng = np.random.default_rng(person)
    interval, gain, stretch = rng.uniform(0.65, 1.05), rng.uniform(0.6, 1.5), rng.uniform(0.85, 1.2)
    labels = rng.choice(list(SHARES), int(seconds / interval * 2), p=list(SHARES.values()))
    steps = np.array([PREMATURITY[label] for label in labels]) + 0.35 * np.roll(labels == "V", 1)
    peaks = np.cumsum(interval * steps * rng.normal(1, 0.03, len(labels)))
    labels, peaks = labels[peaks < seconds - 0.1], peaks[peaks < seconds - 0.1]

    time = np.arange(round(seconds * fs)) / fs
    signal = 0.15 * np.sin(2 * np.pi * rng.uniform(0.1, 0.4) * time) + rng.normal(0, 0.04, len(time))
    waves = {label: np.array(rows) * rng.normal(1, 0.15, (len(rows), 3)) for label, rows in WAVES.items()}
    for peak, label in zip(peaks, labels, strict=True):
        near = slice(max(0, int((peak - 0.5) * fs)), int((peak + 0.7) * fs))
        centre, width, height = waves[label].T[:, :, None]
        signal[near] += gain * (height * np.exp(-0.5 * (((time[near] - peak) / stretch - centre) / width) ** 2)).sum(0)
    age, sex = float(rng.integers(20, 90)), str(rng.choice(["F", "M"]))
    beats = np.rint(peaks * fs).astype(np.int64)
    return Recording(signal, fs, "synthetic", age, sex, f"synthetic{person:02}", beats), labels
