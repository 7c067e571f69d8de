# As in the paper, the three FDResNets train apart, and then the network that joins them.
extends: ../base/gpu.yaml
task: cinc2017_paper
fold: [0, 1, 2, 3, 4, 5]
model: msresnet
variant: paper
stages:
  - part: branches.0
  - part: branches.1
  - part: branches.2
  - {trainable: [encoder.join.*, head.*], epochs: 10}
sweep:
  - {}
  - {variant: paper-coupling_mean, args: {coupling: mean}}
  - {variant: paper-coupling_max, args: {coupling: max}}
