# The same short trials for every row of the common board, on folds of its training people.
extends: common.yaml
fold: [0, 1]
seed: 0
train: {steps: 1000}
grid:
  train.optimizer.lr: [7e-4, 2e-3, 6e-3]
