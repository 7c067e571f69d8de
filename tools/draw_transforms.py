"""Draw docs/images/transforms.png from the real beats that sleepecg ships."""

import numpy as np
import torch
from matplotlib.figure import Figure
from sleepecg import get_toy_ecg

from zoo import InputSpec, Recording, transforms
from zoo.files import PACKAGE, atomic
from zoo.inputs.examples import Examples
from zoo.inputs.filters import Butterworth
from zoo.records.qrs import detect_beats

SPEC = InputSpec(fs=125, before=1, after=1, filters=(Butterworth(low=0.5),))


def main() -> None:
    signal, fs = get_toy_ecg()
    beats = detect_beats(signal, fs)
    recording = Recording(signal, fs, beats=beats)

    def cut(**changes: object) -> list[torch.Tensor]:
        examples = Examples.of_recording(recording, beats[[10]] / fs, SPEC.model_copy(update=changes))
        return list(next(examples.batches(1)).tensors().values())

    torch.manual_seed(0)
    bands = ["wp3.1", "iwp4.1", "wp3.2"]
    pictures = {
        "The beat, 1 s each side": cut()[0],
        "Recurrence plot": transforms.RecurrencePlot()(*cut()),
        "Distance plot": transforms.RecurrencePlot(threshold=None)(*cut()),
        "STFT": transforms.STFT(32, 1)(*cut()),
        "Mel spectrogram": transforms.MelSpectrogram(SPEC.fs, window=32, hop=1, bands=10)(*cut()),
        "Morlet CWT": transforms.MorletCWT(32)(*cut()),
        "Pseudo Wigner-Ville": transforms.PseudoWignerVille(31)(*cut()),
        "Dual-beat coupling": transforms.DualBeatCoupling()(*cut(cut="three_beats")),
        "GLCM, offset 4 (log counts)": transforms.GLCM(32, [4])(*cut()).log1p(),
        f"Wavelet frames {', '.join(bands)}": transforms.DerivedWaveletFrames(bands)(*cut()),
        "RR series and F-wave spectrum (10 s)": transforms.RRFWave(125, 1250)(*cut(before=5, after=5, rr=20)),
        "Generator, untrained": transforms.ImageGenerator(250).eval()(*cut())[:, :1],
    }
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    for number, (name, picture) in enumerate(pictures.items()):
        axes, values = figure.add_subplot(3, 4, number + 1), picture[0].detach().numpy()
        if values.ndim == 3:
            axes.imshow(values[0], origin="lower", aspect="auto", cmap="magma")
        else:
            axes.plot((values - np.arange(len(values))[:, None]).T, linewidth=1)
        axes.set(xticks=[], yticks=[])
        axes.set_title(name, fontsize=9)
    figure.suptitle("MIT-BIH record 208 (PhysioNet)", fontsize=10)
    with atomic(PACKAGE.parent / "docs/images/transforms.png") as scratch:
        figure.savefig(scratch, format="png", dpi=90)


if __name__ == "__main__":
    main()
