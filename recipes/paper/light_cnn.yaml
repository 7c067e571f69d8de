# The five folds are the paper's.
extends: ../base/gpu.yaml
task: af_or_not_paper
fold: [0, 1, 2, 3, 4]
model: light_cnn
variant: paper
