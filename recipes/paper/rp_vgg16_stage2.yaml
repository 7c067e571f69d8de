# The paper's 70/15/15 split, batch size and best number of epochs. It names no optimiser.
extends: ../base/gpu.yaml
task: rp_stage2_paper
model: rp_vgg16_stage2
variant: paper-three_way
task_args: {three_way: true}
train: {epochs: 200, optimizer: {lr: 1e-4}}
