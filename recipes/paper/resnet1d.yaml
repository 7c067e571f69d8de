# The ten folds are the paper's, and the optimiser's settings are those of the authors' code.
extends: ../base/gpu.yaml
task: le_beats_paper
fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
model: resnet1d
variant: paper
train: {optimizer: {weight_decay: 5e-4}}
