# One network on the common board, from scratch and from ImageNet weights, at its best rate in common_imagenet_trials.yaml.
extends: [resnet18.yaml, ../base/common.yaml]
sweep:
  - {train: {optimizer: {lr: 2e-4}}}
  - {variant: resnet18_imagenet, args: {encoder: {pretrained: true}}, train: {optimizer: {lr: 7e-4}}}
