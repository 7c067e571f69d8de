# RMSprop and the five folds are the paper's.
extends: ../base/gpu.yaml
task: wu_rhythms_paper
fold: [0, 1, 2, 3, 4]
model: pwvd_cnn
variant: paper
train: {optimizer: {name: rmsprop, lr: 3e-4}}
