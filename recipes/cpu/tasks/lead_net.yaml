extends: ../../base/statements.yaml
# On a processor without bfloat16, train.precision=32 is quicker.
train: {steps: 10000, precision: bf16-mixed}
