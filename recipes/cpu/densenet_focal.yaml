extends: ../base/cpu.yaml
task: mitbih_aami
model: densenet_focal
args: {width: 0.34, depth: 1, generator_width: 0.125}
train: {loss: {name: focal}, optimizer: {lr: 0.006}}
