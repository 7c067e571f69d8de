# Two small models, trained on DS1 and ranked on DS2's unseen patients. Needs mitdb only.
format: 1
task: mitbih_aami
splits: [test]
train:
  steps: 1200
  batch_size: 128
  optimizer: {name: adamw, lr: 2e-3, weight_decay: 0.05}
  schedule: {name: cosine, warmup: 0.05}
  resample: 0.3
  augment: {gain: 1.3, shift: 0.02}
sweep:
  - model: mlp
  - model: resnet1d
    args: {width: 0.5, blocks: 2, piece_seconds: 2}
    spec: {fs: 64, before: 1.25, after: 0.75}
