# All settings are the paper's.
extends: ../base/gpu.yaml
task: acharya_2s_paper
fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
model: cnn11_2s
variant: paper
train:
  epochs: 20
  batch_size: 10
  optimizer: {name: sgd, lr: 2e-3, momentum: 0.7, weight_decay: 0.2, decay_over_examples: true}
  validation: 0.3
machine: {devices: 1}
