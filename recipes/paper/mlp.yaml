# The paper's settings, but for the schedule watching a tenth of the training beats rather than the test beats.
extends: ../base/gpu.yaml
task: kumar_beats_paper
model: mlp
variant: paper
train:
  epochs: 100
  batch_size: 512
  loss: {class_weights: 1}
  schedule: {name: plateau, factor: 0.1, patience: 5}
  validation: 0.1
