# The six folds and the three bands are the paper's.
extends: ../base/gpu.yaml
task: cinc2017_paper
fold: [0, 1, 2, 3, 4, 5]
model: fdresnet
variant: paper
sweep:
  - {}
  - {variant: paper-raw, args: {band: raw}}
  - {variant: paper-wp3.1, args: {band: wp3.1}}
