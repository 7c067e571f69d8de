extends: [../../base/cpu.yaml, ../../base/ptbxl.yaml]
model: xresnet1d101
args: {width: 0.5}
train: {optimizer: {lr: 6e-3}}
