# `zoo check`: 1-D convolutions, an image made on the device, and an STFT with an LSTM, on generated ECG.
format: 1
task: synthetic
task_args: {people: 12}
train:
  steps: 100
  optimizer: {lr: 3e-3, clip: 5}
  schedule: {name: cosine, warmup: 0.05}
  resample: 0.5
  augment: {gain: 1.3, shift: 0.01, rate: 1.05}
spec: {fs: 64, before: 1, after: 0.5}
machine: {deterministic: true}
sweep:
  - {model: resnet1d, args: {width: 0.5, blocks: 1}}
  - {model: resnet1d, args: {width: 0.5, blocks: 1}, variant: resumed}
  - {model: rp_alexnet_stage2, args: {width: 0.125, image_size: 67, batch_norm: true}}
  - {model: stft_resnet_blstm, args: {width: 0.5, blocks: 1}, spec: {fs: 120, after: 1}}
