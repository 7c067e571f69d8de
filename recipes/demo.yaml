# `zoo demo`: two small models on generated ECG. The scores say nothing about real patients.
format: 1
task: synthetic
train:
  steps: 200
  optimizer: {lr: 3e-3}
  schedule: {name: cosine, warmup: 0.05}
  resample: 0.5
  augment: {gain: 1.3, shift: 0.01}
sweep:
  - model: mlp
    args: {width: 0.25}
  - model: resnet1d
    args: {width: 0.5, blocks: 1}
    spec: {fs: 64, before: 1, after: 0.5}
