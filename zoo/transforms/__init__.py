"""Signal-to-image modules. Each maps a (B, 1, T) or (B, T) batch to (B, C, H, W), unless it says otherwise."""

from torch import nn

from zoo.transforms.cwt import MorletCWT
from zoo.transforms.dual_beat import DualBeatCoupling
from zoo.transforms.generator import ImageGenerator
from zoo.transforms.glcm import GLCM
from zoo.transforms.masking import TimeFrequencyMask as TimeFrequencyMask
from zoo.transforms.mel import MelSpectrogram
from zoo.transforms.pwvd import PseudoWignerVille
from zoo.transforms.recurrence_plot import RecurrencePlot
from zoo.transforms.rr_fwave import RRFWave
from zoo.transforms.stft import STFT
from zoo.transforms.wavelet_frames import DerivedWaveletFrames

TRANSFORMS: dict[str, type[nn.Module]] = {
    "cwt": MorletCWT,
    "dual_beat": DualBeatCoupling,
    "generator": ImageGenerator,
    "glcm": GLCM,
    "mel": MelSpectrogram,
    "pwvd": PseudoWignerVille,
    "recurrence_plot": RecurrencePlot,
    "rr_fwave": RRFWave,
    "stft": STFT,
    "wavelet_frames": DerivedWaveletFrames,
}
