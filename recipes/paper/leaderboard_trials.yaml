# The same short trials for every row of the ranking at full size, on one fold of its training people.
extends: leaderboard.yaml
fold: 0
train: {steps: 1000}
grid:
  train.optimizer.lr: [1e-4, 4e-4, 2e-3, 6e-3]
