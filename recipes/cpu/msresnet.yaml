extends: ../base/cpu.yaml
task: mitbih_aami
model: msresnet
args: {width: 0.25}
spec: {before: 2, after: 1.25}
