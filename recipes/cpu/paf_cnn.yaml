extends: ../base/cpu.yaml
task: mitbih_aami
model: paf_cnn
args: {pool: 16}
spec: {before: 1.25, after: 0.75}
