# The settings of the PTB-XL benchmark's code. Its one-cycle schedule also varies the momentum, which this does not.
extends: ptbxl_paper.yaml
splits: [test]
train:
  optimizer: {name: adamw, lr: 1e-2, weight_decay: 0.01}
  schedule: {name: cosine, warmup: 0.3}
  precision: bf16-mixed  # on a device without bfloat16, give train.precision=auto
  validation: 0.1  # the task's own, fold 9; it is only logged
  validate_every: 680
