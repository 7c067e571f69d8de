extends: [../../base/cpu.yaml, ../../base/ptbxl.yaml]
model: patch_transformer
args: {width: 0.5, layers: 4}
train: {optimizer: {lr: 2e-3}}
