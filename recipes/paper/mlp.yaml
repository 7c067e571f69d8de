# The paper's settings, but for the schedule watching a tenth of the training beats rather than the test beats.
# Then its two comparisons, at a constant rate. The batch sizes other than 32 and 512 are our choice.
extends: ../base/gpu.yaml
task: kumar_beats_paper
model: mlp
variant: paper
train: {epochs: 100, batch_size: 512, loss: {class_weights: 1}}
sweep:
  - args: {initialiser: identity}
    train: {schedule: {name: plateau, factor: 0.1, patience: 5}, validation: 0.1}
  - variant: paper-short
    train: {epochs: 50}
    grid: {args.initialiser: [identity, glorot_uniform, glorot_normal, orthogonal, random_uniform]}
  - variant: paper-short
    args: {initialiser: glorot_uniform}
    train: {epochs: 50}
    grid: {train.batch_size: [32, 128, 512, 2048]}
