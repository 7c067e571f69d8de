# The common board's protocol: the same task, budget and augmentation for every architecture.
task: mitbih_common
train:
  steps: 10000
  batch_size: 64
  resample: 0.5
  augment: {gain: 1.5, shift: 0.012, polarity: 0.5, rate: 1.15}
