# The five folds are the paper's.
extends: ../base/gpu.yaml
task: af_or_not_paper
fold: [0, 1, 2, 3, 4]
model: rr_fwave_cnn
variant: paper
