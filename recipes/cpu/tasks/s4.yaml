extends: [../../base/cpu.yaml, ../../base/ptbxl.yaml]
model: s4
args: {width: 0.125, dropout: 0}  # so few channels cannot spare any
train: {optimizer: {lr: 2e-2}}
