# The paper's optimiser, on PTB-XL. It lowers the rate and picks the epoch by validation loss, and the zoo by scores.
extends: ../base/ptbxl_paper.yaml
model: ribeiro_resnet
train:
  batch_size: 64
  schedule: {name: plateau, patience: 7, factor: 0.1}
  validation: 0.1  # the task's own, fold 9
  keep: best
