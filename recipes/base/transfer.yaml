# The settings of `zoo finetune`, chosen on folds inside PTB-XL's folds 1 to 8. See docs/finetuning.md.
format: 1
task: own_data
spec: {windows: 8}
train:
  steps: 150
  batch_size: 32
  optimizer: {name: adamw, lr: 3e-4, weight_decay: 0.01, clip: 5}
  schedule: {name: cosine, warmup: 0.1}
  resample: 0.3
  augment: {gain: 1.2, shift: 0.012, slide: 0.1, hide_leads: 0.05}
  freeze_norm: true
  validate_every: 50  # with min_gain, for stages that keep their best
  min_gain: 0.3
stages:
  - {probe: true}  # the head, on standardised features
  - {keep: mean}   # the encoder too, gently; the weights are then moved halfway back
