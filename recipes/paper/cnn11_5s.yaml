# All settings are the paper's. The steps are its 20 epochs of 63% of 8,683 segments. Without afdb there are a quarter
# as many segments, and 20 epochs of those are too few updates at this rate.
extends: ../base/gpu.yaml
task: acharya_5s_paper
fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
model: cnn11_5s
variant: paper
train:
  steps: 10941
  batch_size: 10
  optimizer: {name: sgd, lr: 2e-3, momentum: 0.7, weight_decay: 0.2, decay_over_examples: true}
  validation: 0.3
machine: {devices: 1}
sweep:
  - {}
  - {variant: paper-one_sinus_record, task_args: {sinus_record: 100}}
