# The survey gives no training settings.
extends: ../base/gpu.yaml
task: huang_beats_paper
model: spectrogram_cnn
variant: paper
train: {epochs: 100}
