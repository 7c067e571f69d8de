# The same short trials for both rows of common_imagenet.yaml. Their steps are slow, so they have one fold.
extends: common_imagenet.yaml
fold: 0
train: {steps: 1000}
grid:
  train.optimizer.lr: [2e-4, 7e-4, 2e-3]
