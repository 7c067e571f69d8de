# The settings of `zoo finetune --scratch`. They did best in cpu/transfer_trials.yaml, over its folds and sizes.
format: 1
task: own_data
scratch: true
variant: scratch
spec: {windows: 8}
train:
  steps: 350
  batch_size: 32
  optimizer: {name: adamw, lr: 5e-3, weight_decay: 0.1, clip: 5}
  schedule: {name: cosine, warmup: 0.1}
  resample: 0.3
  augment: {gain: 1.5, shift: 0.012, slide: 0.3, polarity: 0.25, rate: 1.05, hide_leads: 0.05}
stages:
  - {}             # every layer
  - {probe: true}  # the head again, as after fine-tuning
