# A larger strip_net, for a GPU: 1.6 M parameters. It has no paper, and no published weights.
extends: ../base/pretrain.yaml
model: strip_net
variant: large
args: {width: 2, depth: 2}
train: {steps: 100000, batch_size: 512, precision: auto}
machine: {device: auto, devices: auto, threads: null, checkpoint_seconds: 300, wants_gpu: true}
