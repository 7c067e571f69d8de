# AdamW at a constant rate, as in the authors' code, and the best epoch on fold 9.
extends: ../base/ptbxl_paper.yaml
model: s4
train:
  batch_size: 32
  optimizer: {name: adamw, weight_decay: 1e-3}
  keep: best
