extends: [../../base/cpu.yaml, ../../base/ptbxl.yaml]
model: inception1d
args: {width: 0.5}
train: {optimizer: {lr: 6e-3}}
