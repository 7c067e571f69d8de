extends: ../base/cpu.yaml
task: mitbih_aami
model: fdresnet
args: {width: 0.5, band: wp3.1}
spec: {before: 2, after: 1.25}
