extends: ../base/cpu.yaml
task: mitbih_aami
model: beat_context
train:
  steps: 1000
  batch_size: 256
  run_length: 8
  resample: 0.6
  optimizer: {lr: 4e-3}
  augment: {gain: 1.5, shift: 0.012, polarity: 0.5, rate: 1.15}
