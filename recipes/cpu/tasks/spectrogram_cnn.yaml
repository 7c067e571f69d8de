extends: ../../base/cpu.yaml
task: [huang_beats, huang_beats_paper]
model: spectrogram_cnn
args: {width: 0.125, image_size: 96, window: 48}
spec: {fs: 120}
train: {steps: 1200, batch_size: 32, augment: {shift: 0.2}}
sweep:
  - {}
  - {variant: longer, task: huang_beats_paper, train: {steps: 6000}}
