# The settings of `zoo pretrain --scratch`.
extends: unlabelled.yaml
scratch: true
variant: scratch
train: {optimizer: {lr: 2e-3}}
