extends: [../../base/cpu.yaml, ../../base/ptbxl.yaml]
model: ribeiro_resnet
args: {width: 0.25}
spec: {fs: 100}
train: {optimizer: {lr: 6e-3}}
