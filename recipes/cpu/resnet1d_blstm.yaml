extends: ../base/cpu.yaml
task: mitbih_aami
model: resnet1d_blstm
args: {blocks: 1, piece_seconds: 0.5}
spec: {fs: 120, before: 1.25, after: 0.75}
