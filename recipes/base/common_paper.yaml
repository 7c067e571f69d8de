# The common board's budget, augmentation and optimiser, for a model at full size. One run takes one GPU.
extends: [cpu.yaml, common.yaml]
variant: paper
train: {precision: auto}
machine: {device: auto, threads: null, wants_gpu: true}
