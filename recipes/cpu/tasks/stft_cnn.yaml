extends: ../../base/cpu.yaml
task: [wu_rhythms, wu_rhythms_paper]
model: stft_cnn
args: {width: 0.25, image_size: [16, 96], window_seconds: 0.4, hop_seconds: 0.016, batch_norm: true, dropout: 0}
train: {steps: 1500, batch_size: 32, augment: {shift: 1, polarity: 0.5}}
sweep:
  - {}
  - {variant: longer, task: wu_rhythms_paper, train: {steps: 3500}}
