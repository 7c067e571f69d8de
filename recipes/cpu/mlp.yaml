extends: ../base/cpu.yaml
task: mitbih_aami
model: mlp
train: {optimizer: {lr: 0.0005}}
