# The settings of `zoo finetune`.
format: 1
task: own_data
train:
  steps: 400
  batch_size: 64
  optimizer: {name: adamw, lr: 1e-3, weight_decay: 0.05, clip: 5, layer_decay: 0.3}
  schedule: {name: cosine, warmup: 0.1}
  resample: 0.5
  augment: {gain: 1.3, shift: 0.012}
