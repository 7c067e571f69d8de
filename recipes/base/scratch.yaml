# The settings of `zoo finetune --scratch`. They did best in cpu/transfer_trials.yaml, over both of its sizes.
format: 1
task: own_data
scratch: true
variant: scratch
spec: {windows: 8}
train:
  steps: 600
  batch_size: 32
  optimizer: {name: adamw, lr: 5e-3, weight_decay: 0.1, clip: 5}
  schedule: {name: cosine, warmup: 0.1}
  resample: 0.3
  augment: {gain: 1.3, shift: 0.012, slide: 0.2, hide_leads: 0.05}
