# The paper's batch size and best number of epochs. It names no optimiser.
extends: ../base/gpu.yaml
task: rp_stage1_paper
model: rp_alexnet_stage1
variant: paper
train: {epochs: 200, optimizer: {lr: 1e-4}}
sweep:
  - {fold: [0, 1, 2, 3, 4], task_args: {reserve: true}}
  - {variant: paper-three_way, task_args: {three_way: true}}
  - {variant: paper-distance, args: {threshold: null}}
