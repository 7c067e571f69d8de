extends: ../../base/pretrain.yaml
model: strip_net
# On a processor without bfloat16, train.precision=32 is quicker.
train: {steps: 32000, precision: bf16-mixed}
