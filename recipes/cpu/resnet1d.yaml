extends: ../base/cpu.yaml
task: mitbih_aami
model: resnet1d
args: {blocks: 2, piece_seconds: 2}
spec: {fs: 64, before: 1.25, after: 0.75}
