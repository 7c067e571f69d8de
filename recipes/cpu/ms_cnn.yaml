extends: ../base/cpu.yaml
task: mitbih_aami
model: ms_cnn
args: {width: 0.125}
spec: {before: 1.25, after: 0.75}
train: {optimizer: {lr: 0.001}}
