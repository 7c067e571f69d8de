# A larger lead_net, for a GPU. It has no paper, and no published weights.
extends: ../base/statements.yaml
variant: large
args: {width: 2, depth: 2}
train: {steps: 40000, batch_size: 256, statements: {seconds: 8}, precision: auto}
machine: {device: auto, devices: auto, threads: null, checkpoint_seconds: 300, wants_gpu: true}
