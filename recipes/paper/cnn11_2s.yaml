# All settings are the paper's. The steps are its 20 epochs of 63% of 21,709 segments. Without afdb there are a quarter
# as many segments, and 20 epochs of those are too few updates at this rate.
extends: ../base/gpu.yaml
task: acharya_2s_paper
fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
model: cnn11_2s
variant: paper
train:
  steps: 27353
  batch_size: 10
  optimizer: {name: sgd, lr: 2e-3, momentum: 0.7, weight_decay: 0.2, decay_over_examples: true}
  validation: 0.3
machine: {devices: 1}
sweep:
  - {}
  - {variant: paper-epochs20, train: {steps: null, epochs: 20}}
