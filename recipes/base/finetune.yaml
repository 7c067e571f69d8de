# The settings of `zoo finetune`, chosen on svdb_five without its external split.
format: 1
task: own_data
train:
  steps: 400
  batch_size: 64
  optimizer: {name: adamw, lr: 2e-3, weight_decay: 1, clip: 5}
  schedule: {name: cosine, warmup: 0.1}
  resample: 0.5
  augment: {gain: 1.3, shift: 0.012}
