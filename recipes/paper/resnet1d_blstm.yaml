# The optimiser's settings are those of the authors' code.
extends: ../base/gpu.yaml
task: le_beats_paper
model: resnet1d_blstm
variant: paper
train: {optimizer: {weight_decay: 5e-4}}
