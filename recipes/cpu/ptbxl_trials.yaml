# The same short trials for every row of the 12-lead board, scored on fold 9.
extends: ptbxl.yaml
splits: [val]
seed: 0
train: {steps: 400}
grid:
  train.optimizer.lr: [2e-3, 6e-3, 2e-2]
