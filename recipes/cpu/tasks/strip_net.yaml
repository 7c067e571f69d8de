extends: ../../base/pretrain.yaml
model: strip_net
train: {steps: 17000}
