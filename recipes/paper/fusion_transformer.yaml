# The optimiser's settings are those of the authors' code.
extends: ../base/gpu.yaml
task: le_beats_paper
model: fusion_transformer
variant: paper
train: {optimizer: {weight_decay: 5e-4}}
sweep:
  - {}
  - {variant: paper-no_metadata, args: {metadata: false}}
