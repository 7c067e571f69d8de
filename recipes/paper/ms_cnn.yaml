# No training settings are at hand.
extends: ../base/gpu.yaml
task: cinc2017_af
model: ms_cnn
variant: paper
train: {optimizer: {lr: 1e-4}}
