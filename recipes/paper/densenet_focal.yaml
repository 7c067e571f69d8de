# All settings but γ are the paper's, as are the two other losses.
extends: ../base/gpu.yaml
task: rahhal_beats
model: densenet_focal
variant: paper
train: {epochs: 250, batch_size: 100}
sweep:
  - train: {loss: {name: focal, gamma: 2}}
  - variant: paper-plain
  - {variant: paper-resampled, train: {resample: 1}}
