# The settings of `zoo pretrain`. See docs/pretraining.md.
format: 1
task: own_unlabelled
train:
  steps: 300
  batch_size: 32
  optimizer: {name: adamw, lr: 3e-4, weight_decay: 0.01, clip: 5}
  schedule: {name: cosine, warmup: 0.1}
  augment: {gain: 1.3, rate: 1.1, hide_leads: 0.3}
  unlabelled: {}
