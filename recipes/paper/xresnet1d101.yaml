# The settings of the authors' code. Its one-cycle schedule also varies the momentum, which this does not.
extends: ../base/ptbxl_paper.yaml
model: xresnet1d101
train:
  optimizer: {name: adamw, lr: 1e-2, weight_decay: 0.01}
  schedule: {name: cosine, warmup: 0.3}
