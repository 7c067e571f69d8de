# The paper's 70/15/15 split, batch size and best number of epochs. It names no optimiser.
extends: ../base/gpu.yaml
task: rp_stage2_paper
model: rp_vgg19_stage2
variant: paper-three_way
task_args: {three_way: true}
train: {epochs: 250, optimizer: {lr: 1e-4}}
