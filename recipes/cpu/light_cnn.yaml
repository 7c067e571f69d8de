extends: ../base/cpu.yaml
task: mitbih_aami
model: light_cnn
spec: {before: 1.25, after: 0.75}
